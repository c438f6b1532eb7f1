//! A sheet as another file, by the conversion that the command uses.

use std::path::Path;
use std::sync::Arc;

use ingr::convert::{self, Conversion, Document, Options, Threshold};
use ingr::{GeorefSource, MemorySink};
use serde_json::Value;

use crate::host;
use crate::request::{Request, Result};

fn converted(request: &Request, salvage: bool) -> Result<Vec<u8>> {
    let options = Options {
        image: request.number("page").map(|page| page as usize),
        window: request.window(),
        dpi: request.number("dpi").and_then(|dpi| dpi.try_into().ok()),
        threshold: request.flag("makesBilevel").then_some(Threshold::Auto),
        ..Options::default()
    };
    let name = Path::new(request.text("output")?);
    let wanted = convert::Request::new(name, options, request.open_options(salvage)?)?;
    let path = Path::new(request.text("path")?);
    let source = Document::from_source(request.source()?, path, &wanted.reading)?;
    let listing = request.listing();
    let georeference = |index| source.georeferencing(index, GeorefSource::USUAL, Some(&listing));
    let conversion = Conversion::new(&source, &wanted, &wanted.reading, georeference)?;
    let sink = Arc::new(MemorySink::default());
    conversion.save(sink.clone(), name, false, Some(&host::tell_progress))?;
    Ok(sink.take())
}

/// Gives the file to the host. Of a damaged sheet it holds what is sound, with warnings of the rest.
pub fn save(request: &Request) -> Result<Value> {
    let bytes = match converted(request, false) {
        Err(error) if is_damage(&*error) => converted(request, true)?,
        other => other?,
    };
    host::give_bytes(&bytes);
    Ok(Value::Null)
}

fn is_damage(error: &(dyn std::error::Error + 'static)) -> bool {
    let kind = error.downcast_ref::<ingr::Error>().map(ingr::Error::kind);
    kind == Some(ingr::ErrorKind::Malformed)
}
