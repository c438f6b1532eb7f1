//! A page's header in one of our own formats.

use crate::convert::fact::{self, Dpi, Fact};
use crate::convert::picture::Picture;
use crate::convert::raw_header;
use crate::convert::sheet::{Job, Page};
use crate::format::file::File;
use crate::format::ingr::parts::data_type::DataType;
use crate::format::ingr::parts::options::{Overview, Tiling};
use crate::format::kind::Format;
use crate::format::spec::ImageSpec;
use crate::image::Image;
use crate::model::geometry::Orientation;
use crate::model::georef::Resolution;
use crate::text::escape_controls;
use crate::tiff::notes::{driver_name, is_description};

/// Other programs give 1 where they know no resolution, and the header's field has 16 bits.
const CREDIBLE_DPI: std::ops::Range<f64> = 1.5..32766.0;

/// Whether a JPEG image goes into a JPEG type again.
pub fn stays_jpeg(picture: &Picture, job: &Job) -> bool {
    let Some(details) = picture.image().intergraph() else { return false };
    let source_type = details.data_type();
    let output_type = job.request.asked_type(picture.form.bands.len()).unwrap_or(source_type);
    let is_writable_jpeg = |data_type: DataType| data_type.is_jpeg() && data_type.is_writable();
    is_writable_jpeg(source_type) && is_writable_jpeg(output_type)
}

/// Whether a header's text of this name is not copied: the description is a fact of its own, and
/// the program that wrote the source has not written the output.
pub fn is_superseded(name: &str) -> bool {
    is_description(name) || name == "RLA_PROGRAM"
}

/// Text for a field of a header.
struct FieldText<'a> {
    field: &'a str,
    text: &'a str,
}

/// The field of this format that a fact's text goes into.
fn field_of(fact: &Fact, format: Format) -> Option<FieldText<'_>> {
    match (fact, format) {
        (Fact::Description(text), Format::Ingr) => Some(FieldText { field: "DESCRIPTION", text }),
        (Fact::Description(text), Format::Rla) => Some(FieldText { field: "DESC", text }),
        (Fact::Text { name, .. }, _) if is_superseded(name) => None,
        (Fact::Text { name, value }, Format::Ingr | Format::Rla) => {
            let field = name.strip_prefix(driver_name(format))?.strip_prefix('_')?;
            Some(FieldText { field, text: value })
        }
        _ => None,
    }
}

/// The bytes of text that a field holds, with a zero after them.
fn room_of(field: &str) -> usize {
    match field {
        "DESCRIPTION" => 79,
        "DESIGN_FILE" | "DATABASE_FILE" | "PARENT_FILE" => 65,
        "DESC" | "NAME" => 127,
        _ => usize::MAX,
    }
}

/// The header that an import was once converted from.
fn former_header(page: &Page, format: Format, job: &Job) -> Option<File> {
    if !job.is_import || format != Format::Ingr {
        return None;
    }
    let raw = fact::raw_header_in(&page.facts)?;
    raw_header::open(raw, &job.request.reading)
}

/// The text that a header has in a field, if that is `text`. It may have been read in another code
/// page, so only ASCII counts where its bytes go beyond that.
fn same_text<'a>(header: &'a Image, field: &str, text: &str) -> Option<&'a str> {
    let (_, stored) = header.fields().iter().find(|(name, _)| name == field)?;
    let ascii = |text: &str| text.chars().filter(char::is_ascii).collect::<String>();
    let is_same = escape_controls(stored) == text
        || (!stored.is_ascii() && !text.is_ascii() && ascii(stored) == ascii(text));
    if is_same { Some(stored) } else { None }
}

/// The text as its field will hold it: as the header has it already, or else cut to fit.
fn fitted_text(header: &Image, FieldText { field, text }: FieldText, job: &Job) -> String {
    if let Some(stored) = same_text(header, field, text) {
        return stored.to_owned();
    }
    let room = room_of(field);
    if text.len() <= room {
        return text.to_owned();
    }
    job.warner.warn(format_args!("the text for {field} is cut to {room} bytes"));
    let end = (0..=room).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    text[..end].to_owned()
}

/// Makes the page's facts what the header will say.
pub fn fit_facts(page: &mut Page, format: Format, job: &Job) {
    let former = former_header(page, format, job);
    let header = former.as_ref().map_or(page.picture.image(), |file| &file.images()[0]);
    let is_scaled = page.picture.is_scaled();
    page.facts.retain(|fact| match fact {
        Fact::Resolution(dpi) if !is_scaled => {
            CREDIBLE_DPI.contains(&dpi.across) && CREDIBLE_DPI.contains(&dpi.down)
        }
        _ => true,
    });
    for fact in &mut page.facts {
        if let Fact::Resolution(dpi) = fact {
            // It is stored in whole dpi or whole microns, and rounded again if oblong pixels turn.
            dpi.slack =
                if dpi.across == dpi.down { 1.0 } else { 1.0 + 0.02 * dpi.across.max(dpi.down) };
        }
        let Some(field_text) = field_of(fact, format) else { continue };
        let fitted = fitted_text(header, field_text, job);
        if let Fact::Description(text) | Fact::Text { value: text, .. } = fact {
            *text = fitted;
        }
    }
}

/// A resolution that the header has already is left as it is stored, which may be in microns.
fn set_resolution(spec: &mut ImageSpec, dpi: Option<Dpi>, header: &Image) {
    let Some(dpi) = dpi else {
        spec.resolution = None;
        return;
    };
    let stored = if header.intergraph().is_some() { header.dpi() } else { None };
    let stored = stored.map(|(across, down)| Dpi::new(across, down));
    // The fact's own slack has been widened for the check, and is too lenient here.
    let wanted = Dpi::new(dpi.across, dpi.down);
    if stored.is_some_and(|stored| stored.agrees(wanted)) {
        return;
    }
    let whole = |dpi: f64| dpi.round().max(1.0);
    spec.resolution = Some(Resolution::Dpi(whole(dpi.down) as u16));
    let aspect = whole(dpi.down) / whole(dpi.across);
    let had_aspect = stored.is_some_and(|stored| stored.across != stored.down);
    if aspect != 1.0 || had_aspect {
        spec.fields.push(("ASPECT_RATIO".into(), aspect.to_string()));
    }
}

/// The spec for a page: like the source's header, or an import's former one, but for what differs.
pub fn of(page: &Page, format: Format, job: &Job) -> ImageSpec {
    let picture = &page.picture;
    let former = former_header(page, format, job);
    let header = former.as_ref().map_or(picture.image(), |file| &file.images()[0]);
    let mut spec = ImageSpec::like(header, format);
    let is_reshaped = picture.size != (spec.width, spec.height);
    let has_other_pixels = picture.form.bands != spec.bands || job.is_import;

    (spec.width, spec.height) = picture.size;
    spec.straight_alpha = false;
    if has_other_pixels {
        spec.bands = picture.form.bands.clone();
        spec.palette = picture.form.palette.clone();
        spec.intergraph.data_type = None;
    }
    if is_reshaped {
        spec.fields.retain(|(name, _)| !name.ends_with("WINDOW"));
    }
    for FieldText { field, text } in page.facts.iter().filter_map(|fact| field_of(fact, format)) {
        // What the header has already keeps its very bytes.
        if !header.fields().iter().any(|(name, stored)| name == field && stored == text) {
            spec.fields.push((field.into(), text.into()));
        }
    }
    if format == Format::Ingr {
        spec.geotransform = fact::georeferencing_in(&page.facts).geotransform;
        set_resolution(&mut spec, fact::dpi_in(&page.facts), header);
        choose_storage(&mut spec, picture, is_reshaped, job);
    }
    spec
}

/// An Intergraph copy keeps its source's type, tiles and overviews unless the options or the
/// output's extension ask for others. An import keeps none of its former header's.
fn choose_storage(spec: &mut ImageSpec, picture: &Picture, is_reshaped: bool, job: &Job) {
    let options = &job.request.options;
    // JPEG that is turned would have to be encoded again.
    if !(picture.is_the_image() && stays_jpeg(picture, job)) {
        spec.orientation = Orientation::UPRIGHT;
    }
    let choices = &mut spec.intergraph;
    if job.is_import {
        choices.overviews.clear();
        choices.jpeg_factor = None;
        choices.packets.retain(|packet| !packet.is_structural());
    }
    let has_new_pixels = job.is_import || !picture.is_the_image();
    if has_new_pixels && let Some(header) = &mut choices.header {
        header.minimum = 0.0;
        header.maximum = 0.0;
    }
    if job.is_import || job.request.asked_type(1).is_some() {
        choices.data_type = options.data_type.map(DataType);
        choices.tiling = Tiling::Auto;
        choices.overviews.iter_mut().for_each(|overview| overview.tiling = Tiling::Auto);
    }
    if let Some(size) = options.tile_size {
        choices.tiling = if size == 0 { Tiling::Untiled } else { Tiling::Size(size) };
    }
    if options.overviews || (is_reshaped && !choices.overviews.is_empty()) {
        choices.overviews = Overview::pyramid(picture.size);
    }
    choices.nodata = picture.nodata;
    choices.ink = job.request.reading.ink;
    choices.jpeg_factor = options.jpeg_factor.or(choices.jpeg_factor);
}
