//! Byte planes to pixels and back.

use super::simd::{self, accelerated};

/// Weaves `count` planes, which start `pitch` bytes apart, into pixels of `count` bytes.
pub fn interleave(planes: &[u8], pitch: usize, count: usize, pixels: &mut [u8]) {
    match count {
        1 => pixels.copy_from_slice(&planes[..pixels.len()]),
        2 => weave::<2>(planes, pitch, pixels),
        3 => {
            let done = simd::interleave3([planes, &planes[pitch..], &planes[2 * pitch..]], pixels);
            interleave_plain(&planes[done..], pitch, count, &mut pixels[done * count..]);
        }
        4 => weave::<4>(planes, pitch, pixels),
        6 => weave::<6>(planes, pitch, pixels),
        8 => weave::<8>(planes, pitch, pixels),
        _ => interleave_plain(planes, pitch, count, pixels),
    }
}

fn interleave_plain(planes: &[u8], pitch: usize, count: usize, pixels: &mut [u8]) {
    for plane in 0..count {
        let bytes = &planes[plane * pitch..];
        pixels.chunks_exact_mut(count).zip(bytes).for_each(|(pixel, &byte)| pixel[plane] = byte);
    }
}

/// With the count fixed, the compiler vectorises this.
fn weave<const COUNT: usize>(planes: &[u8], pitch: usize, pixels: &mut [u8]) {
    let (pixels, _) = pixels.as_chunks_mut::<COUNT>();
    accelerated(
        #[inline(always)]
        || {
            let planes: [&[u8]; COUNT] =
                std::array::from_fn(|i| &planes[i * pitch..][..pixels.len()]);
            for (x, pixel) in pixels.iter_mut().enumerate() {
                *pixel = std::array::from_fn(|i| planes[i][x]);
            }
        },
    );
}

/// Takes byte `index` of every pixel of `count` bytes.
pub fn extract_plane(pixels: &[u8], count: usize, index: usize, plane: &mut [u8]) {
    copy_strided(&pixels[index..], count, plane, 1, 1, pixels.len() / count);
}

/// Copies `count` items of `size` bytes between two evenly spaced rows.
pub fn copy_strided(
    from: &[u8],
    from_step: usize,
    to: &mut [u8],
    to_step: usize,
    size: usize,
    count: usize,
) {
    #[inline(always)]
    fn copy_items(
        from: &[u8],
        from_step: usize,
        to: &mut [u8],
        to_step: usize,
        size: usize,
        count: usize,
    ) {
        for i in 0..count {
            to[i * to_step..][..size].copy_from_slice(&from[i * from_step..][..size]);
        }
    }
    // Constant arguments turn each copy into one move.
    match size {
        _ if from_step == size && to_step == size => {
            to[..size * count].copy_from_slice(&from[..size * count]);
        }
        1 if from_step == 3 && to_step == 1 => take_every::<3>(from, &mut to[..count]),
        1 if from_step == 4 && to_step == 1 => take_every::<4>(from, &mut to[..count]),
        1 => copy_items(from, from_step, to, to_step, 1, count),
        2 => copy_items(from, from_step, to, to_step, 2, count),
        3 => copy_items(from, from_step, to, to_step, 3, count),
        4 => copy_items(from, from_step, to, to_step, 4, count),
        8 => copy_items(from, from_step, to, to_step, 8, count),
        _ => copy_items(from, from_step, to, to_step, size, count),
    }
}

/// Takes every `STEP`th byte. With the step fixed, the compiler vectorises this.
fn take_every<const STEP: usize>(from: &[u8], to: &mut [u8]) {
    let Some((last, others)) = to.split_last_mut() else { return };
    *last = from[others.len() * STEP];
    accelerated(
        #[inline(always)]
        || {
            let (groups, _) = from.as_chunks::<STEP>();
            for (byte, group) in others.iter_mut().zip(groups) {
                *byte = group[0];
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::noise;

    #[test]
    fn vector_and_plain_interleaving_agree_and_can_be_undone() {
        for (count, width) in (1..10).flat_map(|count| (1..100).map(move |width| (count, width))) {
            let pitch = width + 5;
            let planes = noise(width as u64, pitch * count);
            let mut fast = vec![0; width * count];
            let mut plain = vec![1; width * count];
            interleave(&planes, pitch, count, &mut fast);
            interleave_plain(&planes, pitch, count, &mut plain);
            assert_eq!(fast, plain);
            let mut last = vec![0; width];
            extract_plane(&fast, count, count - 1, &mut last);
            assert_eq!(last, planes[(count - 1) * pitch..][..width]);
        }
    }
}
