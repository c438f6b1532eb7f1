//! `ingr edit`: changes Intergraph headers in place, each with all that is asked or not at all.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex};

use ingr::intergraph::Editor;
use ingr::{File, GeoTransform, GeorefSource, Resolution};

use crate::args::{EditArgs, FieldSetting};
use crate::console::{self, Result, Warnings, about, lock};
use crate::georeferencing::{Listings, describe_origin};

/// A real world file is far smaller.
const MAX_WORLD_FILE_BYTES: u64 = 1 << 16;

fn read_world_file(path: &Path) -> Result<GeoTransform> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path)?;
    file.take(MAX_WORLD_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(GeoTransform::from_world_file(&bytes)?)
}

fn change_header(
    path: &Path,
    transform: Option<GeoTransform>,
    args: &EditArgs,
    warnings: &Warnings,
) -> Result<()> {
    // The library only warns of a field that it cannot set. Here that is an error, so warnings are
    // held back until it is clear which call gave them.
    let held = Arc::new(Mutex::new(Vec::<String>::new()));
    let mut options = args.reading.options();
    let held_by_handler = held.clone();
    options.on_warning = Some(Arc::new(move |message| lock(&held_by_handler).push(message.into())));
    let print_held = || lock(&held).drain(..).for_each(|message| warnings.add(message));

    let mut editor = Editor::open(path, args.image.unwrap_or(0), &options)?;
    print_held();
    for FieldSetting { name, value } in &args.set {
        editor.set_field(name, value)?;
        if let Some(refusal) = lock(&held).pop() {
            return Err(refusal.into());
        }
    }
    if let Some(dpi) = args.dpi {
        let resolution = if dpi == 0 { None } else { Some(Resolution::Dpi(dpi)) };
        editor.set_resolution(resolution)?;
    }
    if transform.is_some() || args.no_place {
        editor.set_geotransform(transform)?;
    }
    let committed = editor.commit();
    print_held();
    Ok(committed?)
}

fn edit(
    path: &Path,
    transform: Option<GeoTransform>,
    args: &EditArgs,
    listings: &Listings,
) -> Result<()> {
    let warnings = Warnings::default();
    let mut options = args.reading.options();
    options.on_warning = warnings.handler();
    let count = File::open_with(path, &options)?.images().len();
    if count > 1 && args.image.is_none() {
        return Err(about(path, format_args!("it has {count} images; choose one with --image")));
    }
    change_header(path, transform, args, &warnings)?;

    if transform.is_some() || args.no_place {
        let listing = listings.beside(path);
        let file = File::open_with(path, &options)?;
        let index = args.image.unwrap_or(0);
        let in_effect = file.georeferencing(index, GeorefSource::USUAL, listing.as_deref())?;
        // A side file may outrank the header, or take over from it.
        let expected_source = if transform.is_some() { Some(GeorefSource::Header) } else { None };
        if in_effect.source != expected_source {
            let origin = describe_origin(&in_effect).unwrap_or(
                "nothing, since unit pixels at the origin mean no georeferencing".into(),
            );
            warnings.add(about(path, format_args!("it is now placed by {origin}")));
        }
    }
    Ok(())
}

pub fn run(args: &EditArgs) -> Result<bool> {
    let mut transform = args.geotransform;
    if let Some(path) = &args.place_by {
        transform = Some(read_world_file(path).map_err(|cause| about(path, cause))?);
    }
    let listings = Listings::default();
    let mut all_went_well = true;
    for path in &args.files {
        if let Err(failure) = edit(path, transform, args, &listings) {
            console::print_error(failure);
            all_went_well = false;
        }
    }
    Ok(all_went_well)
}
