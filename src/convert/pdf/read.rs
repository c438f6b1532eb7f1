//! A PDF of ours as a viewer sees it: through its catalog, its pages and what those draw. It may have
//! been annotated since. Anything else that would change the picture is refused.

use std::sync::Arc;

use super::images::{PdfImage, Pieces};
use super::layout::{NOTES_KEY, POINTS_PER_INCH, grid_of, is_too_large, matrix_of};
use super::objects::Objects;
use super::streams::object_at;
use super::syntax::{Dictionary, END_OF_DATA, Parser, Value};
use super::xref::last_table;
use crate::convert::fact::{Dpi, Fact};
use crate::convert::notes;
use crate::convert::sequential::image_of;
use crate::convert::sheet::{ReadPage, ReadSheet};
use crate::error::{Result, ensure, error};
use crate::limits::check;
use crate::model::description::Field;
use crate::model::geometry::{Grid, Orientation};
use crate::stored::context::Context;
use crate::stored::reader::Extent;

/// In the units of a page. We write four decimals.
const SLACK: f64 = 0.001;
/// A page takes these from its parents if it lacks them.
const INHERITED_KEYS: [&str; 4] = ["MediaBox", "CropBox", "Rotate", "Resources"];
/// Each image is drawn by `q`, the six terms of a matrix, `cm`, its name, `Do` and `Q`.
const WORDS_PER_IMAGE: usize = 11;

/// An image, and the matrix that puts it on its page.
struct DrawnImage {
    image: PdfImage,
    matrix: [f64; 6],
}

fn text_entries(entries: &Dictionary) -> Vec<Field> {
    entries.iter().filter_map(|(name, value)| Some((name.clone(), value.text()?))).collect()
}

/// The pages' dictionaries, in order.
fn list_pages(objects: &Objects, context: &Context) -> Result<Vec<Dictionary>> {
    let catalog = objects.dictionary(objects.trailer(), "Root")?;
    ensure!(objects.has_name(&catalog, "Type", "Catalog")?, Malformed, "it has no catalog");
    let root = objects.dictionary(&catalog, "Pages")?;
    let announced = objects.number(&root, "Count")?;
    let mut pages = Vec::new();
    let mut waiting = vec![root];
    let mut visited = 0u64;
    while let Some(node) = waiting.pop() {
        let Some(Value::Array(kids)) = objects.get(&node, "Kids")? else {
            ensure!(
                objects.has_name(&node, "Type", "Page")?,
                Malformed,
                "a page is not marked as one"
            );
            pages.push(node);
            continue;
        };
        ensure!(
            objects.has_name(&node, "Type", "Pages")?,
            Malformed,
            "its list of pages is not marked as one"
        );
        for kid in kids.iter().rev() {
            visited += 1;
            check("image_count", visited, context.settings.limits.image_count)?;
            let Value::Dictionary(mut kid) = objects.resolve(kid)? else {
                return Err(error!(Malformed, "a page is no dictionary"));
            };
            for (key, value) in
                node.iter().filter(|(key, _)| INHERITED_KEYS.contains(&key.as_str()))
            {
                kid.entry(key.clone()).or_insert_with(|| value.clone());
            }
            waiting.push(kid);
        }
    }
    ensure!(!pages.is_empty(), Malformed, "it has no pages");
    ensure!(announced == Some(pages.len() as f64), Malformed, "its count of pages is wrong");
    Ok(pages)
}

fn drawn_images(objects: &Objects, page: &Dictionary) -> Result<Vec<DrawnImage>> {
    let resources = objects.dictionary(page, "Resources")?;
    // These could give the device's colours another meaning.
    let has_color_spaces =
        objects.dictionary(&resources, "ColorSpace").is_ok_and(|spaces| !spaces.is_empty());
    ensure!(!has_color_spaces, Unsupported, "a page has colour spaces of its own");
    let by_name = objects.dictionary(&resources, "XObject")?;
    let drawing = objects.small_stream(page, "Contents")?;
    let words = Parser::new(&drawing[..]).values_until(&[END_OF_DATA])?.values;
    let mut drawn = Vec::new();
    for step in words.chunks(WORDS_PER_IMAGE) {
        let other = || error!(Unsupported, "a page draws more than ingr does");
        let [save, terms @ .., transform, Value::Name(name), draw, restore] = step else {
            return Err(other());
        };
        let operators = [(save, "q"), (transform, "cm"), (draw, "Do"), (restore, "Q")];
        if !operators.iter().all(|(found, wanted)| found.is_keyword(wanted)) {
            return Err(other());
        }
        let terms: Vec<f64> =
            terms.iter().map(Value::number).collect::<Option<_>>().ok_or_else(other)?;
        let matrix = terms.try_into().map_err(|_| other())?;
        let stream = objects.stream(&by_name, name)?;
        drawn.push(DrawnImage { image: PdfImage::new(objects, stream, false)?, matrix });
    }
    ensure!(!drawn.is_empty(), Malformed, "a page is blank");
    Ok(drawn)
}

/// The whole picture's size: the widths of the images along the page's lower edge, and the heights
/// of those along its left edge.
fn joint_size(drawn: &[DrawnImage]) -> Option<(u32, u32)> {
    let mut width = 0u32;
    let mut height = 0u32;
    for DrawnImage { image, matrix } in drawn {
        let (image_width, image_height) = image.size;
        let [.., left, bottom] = matrix;
        if bottom.abs() <= SLACK {
            width = width.checked_add(image_width)?;
        }
        if left.abs() <= SLACK {
            height = height.checked_add(image_height)?;
        }
    }
    if width == 0 || height == 0 {
        return None;
    }
    Some((width, height))
}

/// The grid that the images make up, if they fill the page as ours do.
fn grid_of_images(drawn: &[DrawnImage], page_size: (f64, f64)) -> Option<Grid> {
    let form = &drawn[0].image.form;
    let mut grid = grid_of(joint_size(drawn)?, form.is_bilevel());
    // Version 1.1 did not split images.
    if drawn.len() == 1 {
        grid.tile_size = None;
    }
    if grid.count() != drawn.len() as u64 {
        return None;
    }
    for (index, DrawnImage { image, matrix }) in drawn.iter().enumerate() {
        let piece = grid.tile(index);
        let mut terms = matrix_of(piece, grid, page_size).into_iter().zip(matrix);
        let fills_its_tile = image.size == (piece.width, piece.height)
            && terms.all(|(wanted, found)| (wanted - found).abs() <= SLACK);
        if !fills_its_tile || image.form != *form {
            return None;
        }
    }
    Some(grid)
}

/// Notes and marks leave a sheet what it is, but a large stamp may hide it.
fn has_large_annotation(objects: &Objects, page: &Dictionary, page_area: f64) -> Result<bool> {
    let Some(Value::Array(annotations)) = objects.get(page, "Annots")? else { return Ok(false) };
    for annotation in &annotations {
        let Value::Dictionary(entries) = objects.resolve(annotation)? else { continue };
        let corners = objects.get(&entries, "Rect")?.and_then(|corners| corners.numbers());
        if let Some(&[left, bottom, right, top]) = corners.as_deref()
            && ((right - left) * (top - bottom)).abs() > page_area / 2.0
            && entries.contains_key("AP")
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A page's size in its own units, if a viewer shows all of it upright.
fn page_size(objects: &Objects, page: &Dictionary) -> Result<(f64, f64)> {
    let media = objects.get(page, "MediaBox")?.and_then(|media| media.numbers());
    let Some(&[0.0, 0.0, width, height]) = media.as_deref() else {
        return Err(error!(Unsupported, "a page's size is not as ingr writes it"));
    };
    let is_cropped = objects.get(page, "CropBox")?.is_some_and(|crop| crop.numbers() != media);
    let is_turned = objects.number(page, "Rotate")?.is_some_and(|angle| angle % 360.0 != 0.0);
    ensure!(!is_cropped && !is_turned, Unsupported, "a page has been cropped or turned");
    Ok((width, height))
}

/// `document_notes` are those of the document's information that belong to this page.
fn read_page(
    objects: &Objects,
    page: &Dictionary,
    document_notes: &[Field],
    context: &Arc<Context>,
) -> Result<ReadPage> {
    let (width, height) = page_size(objects, page)?;
    let drawn = drawn_images(objects, page)?;
    let grid = grid_of_images(&drawn, (width, height))
        .ok_or_else(|| error!(Unsupported, "the picture does not fill its page"))?;
    check("line_width", grid.width, context.settings.limits.line_width)?;
    check("line_count", grid.height, context.settings.limits.line_count)?;
    let images: Vec<PdfImage> = drawn.into_iter().map(|drawn| drawn.image).collect();
    let form = images[0].form.clone();
    if is_too_large(images[0].size, form.is_bilevel()) {
        context.warn("its image is so large that Chrome and Edge may leave it blank");
    }
    if has_large_annotation(objects, page, width * height)? {
        context.warn("an annotation is drawn over most of a page");
    }

    let mut page_notes = document_notes.to_vec();
    if page.contains_key(NOTES_KEY) {
        let lines = objects.small_stream(page, NOTES_KEY)?;
        page_notes.extend(notes::from_lines(&String::from_utf8_lossy(&lines)));
    }
    let title = notes::value_of(document_notes, "Title");
    let mut facts = notes::from_notes(&page_notes, title, grid.size());
    let inches_per_unit = objects.number(page, "UserUnit")?.unwrap_or(1.0) / POINTS_PER_INCH;
    let dpi = Dpi::new(
        f64::from(grid.width) / (width * inches_per_unit),
        f64::from(grid.height) / (height * inches_per_unit),
    );
    facts.push(Fact::Resolution(dpi));
    let image = image_of(Pieces { grid, images }, form, Orientation::UPRIGHT, Some(dpi), context);
    Ok(ReadPage { image, overviews: Vec::new(), facts })
}

fn read_pages(
    objects: &Objects,
    notes: &[Field],
    context: &Arc<Context>,
) -> Result<Vec<Result<ReadPage>>> {
    let mut pages = Vec::new();
    for (number, page) in list_pages(objects, context)?.iter().enumerate() {
        let document_notes = if number == 0 { notes } else { &[] };
        pages.push(read_page(objects, page, document_notes, context));
    }
    Ok(pages)
}

pub fn read(file: Extent, context: &Arc<Context>) -> Result<ReadSheet> {
    let table = last_table(&file)?;
    let objects = match table {
        Some(offset) => Objects::read(file.clone(), offset),
        None => Err(error!(Malformed, "it is cut short")),
    };
    // Where the tables cannot be read, the information is still the first object of a file of ours.
    let info = match &objects {
        Ok(objects) => objects.get(objects.trailer(), "Info").ok().flatten(),
        Err(_) => object_at(&file, 0).ok().map(|object| object.value),
    };
    let notes = match info {
        Some(Value::Dictionary(entries)) => text_entries(&entries),
        _ => Vec::new(),
    };

    let pages = objects.and_then(|objects| read_pages(&objects, &notes, context));
    let pages = pages.unwrap_or_else(|error| vec![Err(error)]);
    Ok(ReadSheet { pages, notes, is_whole: table.is_some() })
}
