//! `ingr info`: describes rasters and design files, as text or as JSON.

mod design;
mod raster;
mod summary;

use std::path::Path;

use ingr::{File, escape_path};
use serde_json::{Value, json};

use crate::archive::tree::FoundFiles;
use crate::args::{InfoArgs, thread_count};
use crate::console::{self, JsonArray, Result, Warnings};
use crate::georeferencing::Listings;
use crate::inputs;
use design::DesignInfo;
use raster::RasterInfo;

/// One file, in both of the forms that can be printed.
struct Description {
    json: Value,
    lines: Vec<String>,
}

fn describe(path: &Path, args: &InfoArgs, listings: &Listings) -> Result<Description> {
    let warnings = Warnings::default();
    let mut options = args.reading.options();
    options.on_warning = warnings.handler();
    match File::open_with(path, &options) {
        Ok(file) => {
            let raster = RasterInfo::new(path, file, listings, &warnings)?;
            Ok(Description { json: raster.to_json(&warnings), lines: raster.summary() })
        }
        Err(_) if design::looks_like_design_file(path) => {
            let design = DesignInfo::open(path, &args.logical_names, &options)?;
            Ok(Description { json: design.to_json(&warnings), lines: design.summary() })
        }
        Err(error) => Err(error.into()),
    }
}

pub fn run(args: &InfoArgs) -> Result<bool> {
    let paths = inputs::gather(&args.paths, args.files_from.as_deref())?;
    let found = FoundFiles::in_paths(paths, thread_count(None));
    found.warn();

    let mut objects = JsonArray::default();
    let mut all_opened = true;
    let mut print = |path: &Path, described: Result<Description>| {
        let description = match described {
            Ok(description) => description,
            Err(error) => {
                console::print_error(&error);
                all_opened = false;
                let json = json!({ "path": escape_path(path), "error": error.to_string() });
                Description { json, lines: Vec::new() }
            }
        };
        if args.json {
            objects.push(&description.json)
        } else {
            console::print_lines(&description.lines)
        }
    };
    let listings = Listings::default();
    for path in &found.sheets {
        print(path, describe(path, args, &listings))?;
    }
    for folder in found.unlisted {
        print(&folder.path, Err(folder.error.into()))?;
    }
    if args.json {
        objects.finish()?;
    }
    Ok(all_opened)
}
