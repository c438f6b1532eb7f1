//! The limit on all files' caches. It is the process's, so these tests have one to themselves.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use ingr::*;

const SIDE: u32 = 4608;
const SHEET_BYTES: u64 = (SIDE * SIDE / 8) as u64;

static HEAP_BYTES: AtomicU64 = AtomicU64::new(0);

/// The system's allocator, which also keeps [`HEAP_BYTES`].
struct CountedHeap;

#[global_allocator]
static HEAP: CountedHeap = CountedHeap;

#[allow(unsafe_code)]
// SAFETY: each call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for CountedHeap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP_BYTES.fetch_add(layout.size() as u64, Relaxed);
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HEAP_BYTES.fetch_sub(layout.size() as u64, Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Counts the bytes that are read from it.
struct Counted {
    bytes: Vec<u8>,
    bytes_read: AtomicU64,
}

impl Source for Counted {
    fn size(&self) -> std::io::Result<u64> {
        Ok(self.bytes.len() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> std::io::Result<usize> {
        let rest = self.bytes.get(offset as usize..).unwrap_or_default();
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        self.bytes_read.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

struct Sheet {
    file: File,
    source: Arc<Counted>,
}

fn pixel(x: u32, y: u32) -> u8 {
    u8::from((x / 7 + y / 5).is_multiple_of(9) || x * y % 1013 == 5)
}

fn sheet_bytes() -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.cit");
    let pixels: Vec<u8> = (0..SIDE * SIDE).map(|index| pixel(index % SIDE, index / SIDE)).collect();
    let mut writer = Writer::create(&path, &WriteOptions::default()).unwrap();
    writer.begin_image(&ImageSpec::new(SIDE, SIDE, SampleType::Bit, 1)).unwrap();
    writer.write_upright(Window::new(0, 0, SIDE, SIDE), Pixels::new(&pixels)).unwrap();
    writer.finish().unwrap();
    std::fs::read(path).unwrap()
}

impl Sheet {
    fn open(bytes: &[u8]) -> Self {
        let source = Arc::new(Counted { bytes: bytes.to_vec(), bytes_read: AtomicU64::new(0) });
        let file = File::from_source(source.clone(), "a.cit", &OpenOptions::default()).unwrap();
        Self { file, source }
    }

    /// Looks at a narrow strip, for which all lines are kept. Returns whether the file was read.
    fn look(&self) -> bool {
        self.source.bytes_read.store(0, Relaxed);
        let window = Window::new(300, 0, 100, SIDE);
        let found = self.file.images()[0].upright().read_to_vec(window, &Encoding::Samples.into());
        let rows = window.y..window.y + window.height;
        let columns = window.x..window.x + window.width;
        let wanted = rows.flat_map(|y| columns.clone().map(move |x| pixel(x, y)));
        assert!(found.unwrap().into_iter().eq(wanted));
        self.source.bytes_read.load(Relaxed) > 0
    }

    /// The same for a thumbnail of the sheet from column `left` on.
    fn look_from_afar(&self, left: f64) -> bool {
        self.source.bytes_read.store(0, Relaxed);
        let region = Region { x: left, y: 0.0, width: 4100.0, height: SIDE.into() };
        let mut shades = [0; 25 * 28];
        let view = self.file.images()[0].upright();
        let gray = Encoding::Gray.into();
        view.read_scaled(region, (25, 28), Resampling::Average, &mut shades, &gray).unwrap();
        assert!(shades.iter().all(|shade| (215..235).contains(shade)));
        self.source.bytes_read.load(Relaxed) > 0
    }
}

#[test]
fn all_files_keep_to_one_limit() {
    let bytes = sheet_bytes();
    let sheets: Vec<Sheet> = (0..12).map(|_| Sheet::open(&bytes)).collect();
    assert_eq!(cache_limit(), 256 << 20);

    // A thumbnail keeps only a small level of the pyramid, and panning needs no more.
    let heap_before = HEAP_BYTES.load(Relaxed);
    assert!(sheets[0].look_from_afar(0.0));
    // Outside the limit, the line index stays. The decoder's 140 KB do not.
    let heap_growth = HEAP_BYTES.load(Relaxed) - heap_before;
    assert!(heap_growth < cache_usage() + 100_000, "{heap_growth}");
    assert!(cache_usage() < SHEET_BYTES / 8, "{}", cache_usage());
    assert!(!sheets[0].look_from_afar(123.4));

    // Those that were used longest ago go first.
    let limit = 9 * SHEET_BYTES / 2;
    set_cache_limit(limit);
    for sheet in &sheets[1..] {
        assert!(sheet.look());
        sheets[0].look();
        assert!(cache_usage() <= limit);
    }
    assert!(!sheets[0].look() && !sheets[11].look() && !sheets[10].look());
    assert!(sheets[1].look());

    std::thread::scope(|scope| {
        for group in sheets.chunks(3) {
            scope.spawn(move || {
                for sheet in group.iter().cycle().take(12) {
                    sheet.look();
                }
            });
        }
    });
    set_cache_limit(SHEET_BYTES);
    assert!(cache_usage() <= SHEET_BYTES);
    drop(sheets);
    assert_eq!(cache_usage(), 0);
}
