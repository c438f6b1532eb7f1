//! Wavefront RLA's run lengths: a head of n repeats a byte n + 1 times, and -n takes n bytes.

use super::Fault;
use super::atoms::{Atom, cut_into_atoms, put_literal, put_run};
use super::simd::accelerated;

/// Decodes `width` bytes from `record` and returns the bytes used. `plane` needs
/// [`LONGEST`](super::atoms::LONGEST) bytes of spare room.
pub fn decode_plane(record: &[u8], width: usize, plane: &mut [u8]) -> Result<usize, Fault> {
    accelerated(
        #[inline(always)]
        || {
            let mut offset = 0;
            let mut x = 0;
            while x < width {
                let start = offset;
                match record[offset..] {
                    [head @ 0..128, value, ..] => {
                        let count = usize::from(head) + 1;
                        put_run(plane, x, value, count);
                        x += count;
                        offset += 2;
                    }
                    [head @ 128..=255, ref tail @ ..] if tail.len() >= 256 - usize::from(head) => {
                        let count = 256 - usize::from(head);
                        put_literal(plane, x, tail, count);
                        x += count;
                        offset += 1 + count;
                    }
                    _ => {
                        return Fault::invalid(
                            offset,
                            "a channel's record ends before its pixels do",
                        );
                    }
                }
                if x > width {
                    return Fault::invalid(start, "a run passes the end of the line");
                }
            }
            Ok(offset)
        },
    )
}

pub fn encode_plane(plane: &[u8], out: &mut Vec<u8>) {
    cut_into_atoms(plane, |atom| match atom {
        Atom::Run { value, count } => out.extend([(count - 1) as u8, value]),
        Atom::Literal(bytes) => {
            out.push((bytes.len() as u8).wrapping_neg());
            out.extend_from_slice(bytes);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_in_the_specification() {
        let low_bytes = [0xFE, 0xFE, 0xFE, 0xFF, 0, 0, 0, 0, 1, 1];
        let mut record = Vec::new();
        encode_plane(&low_bytes, &mut record);
        assert_eq!(record, [2, 0xFE, 0xFF, 0xFF, 3, 0, 0xFE, 1, 1]);
        let mut plane = [9; 200];
        assert_eq!(decode_plane(&record, 10, &mut plane).unwrap(), record.len());
        assert_eq!(plane[..10], low_bytes);
    }
}
