//! `ingr edit`.

use std::io::Read;
use std::path::Path;
use std::sync::{Arc, Mutex};

use ingr::intergraph::Editor;
use ingr::{File, GeoTransform, GeorefSource, Resolution};

use crate::args::EditArgs;
use crate::console::{self, Result, Warnings, about, lock};
use crate::georeferencing::{Listings, origin};

fn read_world_file(path: &Path) -> Result<GeoTransform> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(1 << 16).read_to_end(&mut bytes)?;
    Ok(GeoTransform::from_world_file(&bytes)?)
}

fn change_header(
    path: &Path,
    transform: Option<GeoTransform>,
    args: &EditArgs,
    warnings: &Warnings,
) -> Result<()> {
    // They are held back, since one of them is an error here.
    let held = Arc::new(Mutex::new(Vec::<String>::new()));
    let mut options = args.reading.options();
    let handlers_own = held.clone();
    options.on_warning = Some(Arc::new(move |message| lock(&handlers_own).push(message.into())));
    let pass_on = || lock(&held).drain(..).for_each(|message| warnings.add(message));

    let mut editor = Editor::open(path, args.image.unwrap_or(0), &options)?;
    pass_on();
    for (name, value) in &args.set {
        editor.set_field(name, value)?;
        if let Some(refusal) = lock(&held).pop() {
            return Err(refusal.into());
        }
    }
    if let Some(dpi) = args.dpi {
        editor.set_resolution((dpi > 0).then_some(Resolution::Dpi(dpi)))?;
    }
    if transform.is_some() || args.no_place {
        editor.set_geotransform(transform)?;
    }
    let committed = editor.commit();
    pass_on();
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
        let found =
            file.georeferencing(args.image.unwrap_or(0), GeorefSource::USUAL, listing.as_deref())?;
        if found.source != transform.map(|_| GeorefSource::Header) {
            let by = origin(&found)
                .unwrap_or("nothing, since unit pixels at the origin mean no place".into());
            warnings.add(about(path, format_args!("it is now placed by {by}")));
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
            console::error(failure);
            all_went_well = false;
        }
    }
    Ok(all_went_well)
}
