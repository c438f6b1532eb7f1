//! The cache and the levels made on demand change the cost of a read, and never its result.

use std::sync::Mutex;

use ingr::*;
use proptest::prelude::*;

use crate::support::*;

/// One read. Without a resampling it is not scaled.
#[derive(Clone, Copy, Debug)]
struct Request {
    region: Region,
    size: (u32, u32),
    resampling: Option<Resampling>,
    encoding: Encoding,
}

/// Windows, slivers, scaled regions, and windows of the pyramid's levels.
fn any_request(random: &mut Random, size: (u32, u32)) -> Request {
    let resamplings = [Resampling::Nearest, Resampling::Average, Resampling::Ink];
    let resampling = Some(resamplings[random.below(3) as usize]);
    let encoding = [Encoding::Samples, Encoding::Rgba][random.below(2) as usize];
    let window = any_window(random, size);
    let unscaled = |window: Window| Request {
        region: window.into(),
        size: (window.width, window.height),
        resampling: None,
        encoding,
    };
    match random.below(4) {
        0 => unscaled(window),
        1 => {
            let (_, height) = size;
            unscaled(Window::new(window.x, 0, 1, height))
        }
        2 => {
            let size = (1 + random.below(90), 1 + random.below(90));
            Request { region: window.into(), size, resampling, encoding }
        }
        _ => {
            let reduced = pyramid::reduced(size, 4);
            let part = any_window(random, reduced);
            let region = Region::behind(part, reduced, size);
            Request { region, size: (part.width, part.height), resampling, encoding }
        }
    }
}

fn answer(file: &File, request: Request) -> Vec<u8> {
    let Request { region, size, resampling, encoding } = request;
    let view = file.images()[0].upright();
    let options = encoding.into();
    let mut out = vec![7; view.buffer_len(size, &options).unwrap()];
    if let Some(resampling) = resampling {
        view.read_scaled(region, size, resampling, &mut out, &options).unwrap();
    } else {
        let (width, height) = size;
        let window = Window::new(region.x as u32, region.y as u32, width, height);
        view.read(window, &mut out, &options).unwrap();
    }
    out
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_result_depends_neither_on_the_cache_nor_on_the_order(
        code in prop::sample::select(vec![1, 2, 3, 9, 24, 27, 29, 31]),
        tile in prop::sample::select(vec![0, 64]),
        orientation in 0..8u8,
        cache_bytes in prop::sample::select(vec![30_000, 300_000, 64 << 20]),
        threads in 1..4usize,
        seed: u64,
    ) {
        let Sample { mut spec, picture } = sample(code, (610, 290), tile, seed);
        spec.orientation = Orientation::from_code(orientation).unwrap();
        let bytes = write("a", &spec, &picture).unwrap();
        let cached = open_with(&bytes, |options| {
            options.cache_bytes = cache_bytes;
            options.threads = threads;
        })
        .unwrap();
        let mut random = Random(seed);
        let requests: Vec<_> = (0..8).map(|_| any_request(&mut random, (610, 290))).collect();
        let fresh = |&request| {
            let uncached = open_with(&bytes, |options| options.cache_bytes = 0).unwrap();
            answer(&uncached, request)
        };
        let expected: Vec<_> = requests.iter().map(fresh).collect();
        for _ in 0..24 {
            let index = random.below(8) as usize;
            prop_assert!(answer(&cached, requests[index]) == expected[index], "{:?}", requests[index]);
        }
    }
}

fn counted(bytes: &[u8]) -> (File, std::sync::Arc<Faulty>) {
    let source = Faulty::new(bytes, 0);
    (File::from_source(source.clone(), "a", &OpenOptions::default()).unwrap(), source)
}

#[test]
fn rows_from_many_positions_in_turn_read_each_tile_once() {
    let SampleFile { bytes, picture } = sample_file(29, (512, 2048), 64);
    let (file, source) = counted(&bytes);
    for y in 0..64 {
        for tile_row in 0..32 {
            let row = Window::new(0, 64 * tile_row + y, 512, 1);
            assert_eq!(read(file.images()[0].upright(), row).unwrap(), picture.crop(row).data);
        }
    }
    assert!(source.take_bytes_read() < 2 * bytes.len() as u64);
}

#[test]
fn random_windows_that_do_not_fit_read_little_more_than_with_no_cache() {
    let bytes = sample_file(2, (4096, 4096), 0).bytes;
    let cost = |cache_bytes| {
        let source = Faulty::new(&bytes, 0);
        let mut random = Random(1);
        let options = options(|options| options.cache_bytes = cache_bytes);
        let file = File::from_source(source.clone(), "a", &options).unwrap();
        for _ in 0..1000 {
            let window = Window::new(random.below(3000), random.below(4000), 512, 64);
            read(file.images()[0].upright(), window).unwrap();
        }
        source.take_bytes_read()
    };
    assert!(cost(2 << 20) < cost(0) * 5 / 4, "{} {}", cost(2 << 20), cost(0));
}

#[test]
fn a_zoomed_out_screen_is_not_decoded_again() {
    let bytes = sample_file(24, (2000, 1500), 0).bytes;
    let (file, source) = counted(&bytes);
    let screen = |x| Request {
        region: Window::new(x, 0, 1600, 1400).into(),
        size: (200, 175),
        resampling: Some(Resampling::Ink),
        encoding: Encoding::Samples,
    };
    answer(&file, screen(0));
    source.take_bytes_read();
    answer(&file, screen(333));
    assert_eq!(source.take_bytes_read(), 0);
}

#[test]
fn a_progress_callback_may_wait_for_another_reader() {
    let Sample { mut spec, picture } = sample(24, (3000, 3000), 0, 1);
    spec.orientation = Orientation::from_code(0).unwrap();
    let file = open(&write("a", &spec, &picture).unwrap());
    let view = file.images()[0].upright();
    let row = Window::new(0, 9, 3000, 1);
    let calls = Mutex::new(0);
    let progress = |_| {
        *calls.lock().unwrap() += 1;
        std::thread::scope(|scope| scope.spawn(|| read(view, row).is_ok()).join().unwrap())
    };
    let mut options = ReadOptions::default();
    options.progress = Some(&progress);
    assert_eq!(view.read_to_vec(row, &options).unwrap(), picture.crop(row).data);
    assert!(*calls.lock().unwrap() > 0);
}

#[test]
fn an_untiled_image_is_read_by_several_threads_once_it_is_indexed() {
    struct Watched {
        bytes: Vec<u8>,
        readers: Mutex<std::collections::HashSet<std::thread::ThreadId>>,
    }
    impl Source for Watched {
        fn read_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.readers.lock().unwrap().insert(std::thread::current().id());
            std::thread::sleep(std::time::Duration::from_millis(1));
            std::io::Read::read(&mut self.bytes.get(offset as usize..).unwrap_or_default(), buffer)
        }
        fn size(&self) -> std::io::Result<u64> {
            Ok(self.bytes.len() as u64)
        }
    }
    for code in [2, 24] {
        let SampleFile { bytes, picture } = sample_file(code, (3000, 3000), 0);
        let source = std::sync::Arc::new(Watched { bytes, readers: Mutex::default() });
        let file = File::from_source(source.clone(), "a", &options(|options| options.threads = 2))
            .unwrap();
        assert!((0..3).all(|_| pixels(&file) == picture.data));
        assert!(source.readers.lock().unwrap().len() > 1, "type {code}");
    }
}

#[test]
fn reduced_jpeg_is_close_to_the_mean_and_can_be_turned_off() {
    for (code, tile, orientation) in [(30, 0, 4), (31, 64, 1), (31, 0, 7)] {
        let Sample { mut spec, picture } = sample(code, (640, 384), tile, 0);
        spec.orientation = Orientation::from_code(orientation).unwrap();
        let bytes = write("a", &spec, &picture).unwrap();
        let quick = open(&bytes);
        let exact = open_with(&bytes, |options| options.jpeg_levels = false).unwrap();
        let full = Picture { data: pixels(&exact), ..picture };
        for step in [2, 4, 16] {
            let request = |resampling| Request {
                region: Window::new(0, 0, 640, 384).into(),
                size: (640 / step, 384 / step),
                resampling: Some(resampling),
                encoding: Encoding::Samples,
            };
            let mean = request(Resampling::Average);
            assert!(psnr(&answer(&quick, mean), &answer(&exact, mean)) > 38.0, "{code} {step}");
            let picked = Picture::from_fn(640 / step, 384 / step, |x, y| {
                full.pixel(x * step + step / 2, y * step + step / 2)
            });
            assert_eq!(answer(&exact, request(Resampling::Nearest)), picked.data);
            assert_ne!(answer(&quick, request(Resampling::Nearest)), picked.data);
        }
    }
}

#[test]
fn a_region_chooses_its_level_and_may_overhang() {
    let Sample { mut spec, picture } = sample(2, (1024, 512), 0, 3);
    spec.intergraph.overviews = intergraph::Overview::pyramid((1024, 512));
    let file = open(&write("a", &spec, &picture).unwrap());
    let image = &file.images()[0];
    let levels = [1.0, 1.9, 2.0, 3.9, 4.0, 50.0].map(|reduction| image.best_level(reduction, None));
    assert_eq!(levels, [0, 0, 1, 1, 2, 2]);
    assert_eq!(image.best_level(4.0, Some(Resampling::Ink)), 0);

    let region = Region { x: -40.0, y: 400.0, width: 200.0, height: 200.0 };
    let mut out = [7; 2500];
    image
        .read_region(Frame::Upright, region, (50, 50), None, &mut out, &ReadOptions::default())
        .unwrap();
    let quarter = whole(image.view(2, Frame::Upright).unwrap()).unwrap();
    let expected = Picture::from_fn(50, 50, |x, y| {
        [if x >= 10 && y < 28 { quarter[((100 + y) * 256 + x - 10) as usize] } else { 0 }]
    });
    assert_eq!(out[..], expected.data);
}
