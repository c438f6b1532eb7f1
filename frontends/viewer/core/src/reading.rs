//! Pixels for the screen.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use ingr::{Encoding, File, Frame, Image, Region, Resampling, Window, pyramid};
use serde_json::{Value, json};

use crate::host;
use crate::request::{Request, Result};

/// The page lists no more, and marks no more.
const MOST_DAMAGE: usize = 2000;

thread_local! {
    /// By path. They stay open for the sake of their indexes and caches.
    static FILES: RefCell<HashMap<String, Rc<File>>> = RefCell::default();
}

pub fn close_all() {
    FILES.take();
}

fn open(request: &Request) -> Result<Rc<File>> {
    let path = request.text("path")?;
    if let Some(file) = FILES.with_borrow(|files| files.get(path).cloned()) {
        return Ok(file);
    }
    let file = Rc::new(File::from_source(request.source()?, path, &request.open_options(true)?)?);
    FILES.with_borrow_mut(|files| files.insert(path.into(), file.clone()));
    Ok(file)
}

/// A window of the level of the pyramid that is `factor` times smaller: grey if bi-level, else RGBA.
fn pixels_of(image: &Image, factor: u32, window: Window) -> ingr::Result<Vec<u8>> {
    let view = image.upright();
    let options = if image.is_bilevel() { Encoding::Gray } else { Encoding::Rgba }.into();
    if factor == 1 {
        return view.read_to_vec(window, &options);
    }
    let size = (window.width, window.height);
    let region = Region::behind(window, pyramid::reduced(view.size(), factor), view.size());
    let mut pixels = vec![0; view.buffer_len(size, &options)?];
    if image.is_bilevel() {
        // Its stored overviews have lost the shades.
        view.read_scaled(region, size, Resampling::Average, &mut pixels, &options)?;
    } else {
        image.read_region(Frame::Upright, region, size, None, &mut pixels, &options)?;
    }
    Ok(pixels)
}

/// Gives the pixels to the host, and answers with all the damage that is known of the page.
pub fn read(request: &Request) -> Result<Value> {
    let file = open(request)?;
    let image = file.image(request.number("page").unwrap_or(0) as usize)?;
    let window = request.window().ok_or("the request has no window")?;
    host::give_bytes(&pixels_of(image, request.number("factor").unwrap_or(1), window)?);
    let damage = image.upright().damage().into_iter().take(MOST_DAMAGE).map(|lost| {
        let Window { x, y, width, height } = lost.window;
        json!({ "x": x, "y": y, "width": width, "height": height })
    });
    Ok(damage.collect())
}
