//! `ingr edit`.

use std::io::Read;
use std::path::Path;

use ingr::intergraph::Editor;
use ingr::{File, GeoTransform, GeorefSource, Resolution};

use crate::args::EditArgs;
use crate::args::convert::Georef;
use crate::place::{Places, origin};
use crate::report::{self, Result, Warnings, about};

fn read_world_file(path: &Path) -> Result<GeoTransform> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(1 << 16).read_to_end(&mut bytes)?;
    Ok(GeoTransform::from_world_file(&bytes)?)
}

fn edit(path: &Path, place: Option<GeoTransform>, args: &EditArgs, places: &Places) -> Result<()> {
    let (mut options, warnings, index) =
        (args.reading.options(), Warnings::default(), args.image.unwrap_or(0));
    options.on_warning = warnings.handler();
    let count = File::open_with(path, &options)?.images().len();
    if count > 1 && args.image.is_none() {
        return Err(about(path, format_args!("it has {count} images; choose one with --image")));
    }
    let mut editor = Editor::open(path, index, &options)?;
    args.set.iter().try_for_each(|(name, value)| editor.set_field(name, value))?;
    if let Some(dpi) = args.dpi {
        editor.set_resolution((dpi > 0).then_some(Resolution::Dpi(dpi)))?;
    }
    let changes_place = place.is_some() || args.no_place;
    if changes_place {
        editor.set_geotransform(place)?;
    }
    editor.commit()?;
    let found = places.find(path, &File::open_with(path, &options)?, index, Georef::Auto)?;
    if changes_place && found.source != place.map(|_| GeorefSource::Header) {
        let by = origin(&found)
            .unwrap_or("nothing, since unit pixels at the origin mean no place".into());
        warnings.add(about(path, format_args!("it is now placed by {by}")));
    }
    Ok(())
}

pub fn run(args: &EditArgs) -> Result<bool> {
    let world = args
        .place_by
        .as_deref()
        .map(|path| read_world_file(path).map_err(|cause| about(path, cause)));
    let (place, places) = (args.geotransform.or(world.transpose()?), Places::default());
    let failures = args.files.iter().filter_map(|path| edit(path, place, args, &places).err());
    Ok(failures.inspect(|failure| report::error(failure)).count() == 0)
}
