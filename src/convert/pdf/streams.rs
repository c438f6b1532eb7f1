//! An object at an offset, and the bytes of its stream.

use std::io::{BufReader, Read};

use flate2::bufread::ZlibDecoder;

use super::syntax::{Dictionary, ObjectId, Parser, Sequence, Value};
use crate::convert::streams::{ExtentReader, decoding_error};
use crate::error::{Result, ensure, error};
use crate::stored::reader::Extent;

/// For any stream that is no image.
const LONGEST_SMALL_STREAM: u64 = 16 << 20;
/// Values of `/Predictor` from this on stand for PNG's filters.
const FIRST_PNG_PREDICTOR: f64 = 10.0;
/// PNG's filters that add nothing, and that add the byte above.
const FILTER_NONE: u8 = 0;
const FILTER_UP: u8 = 2;

pub struct Object {
    pub id: ObjectId,
    pub value: Value,
    /// Where its stream starts, if it has one.
    data_start: Option<u64>,
}

pub struct Stream {
    pub entries: Dictionary,
    pub data: Extent,
}

pub fn parser_at(file: &Extent, offset: u64) -> Parser<BufReader<ExtentReader>> {
    let rest =
        Extent { source: file.source.clone(), range: offset.min(file.range.end)..file.range.end };
    Parser::new(ExtentReader::buffered(rest))
}

pub fn object_at(file: &Extent, offset: u64) -> Result<Object> {
    let mut parser = parser_at(file, offset);
    let Sequence { values, end } = parser.values_until(&["endobj", "stream"])?;
    parser.skip_line_end()?;
    match &values[..] {
        [Value::Number(number), Value::Number(generation), keyword, value]
            if keyword.is_keyword("obj") =>
        {
            Ok(Object {
                id: ObjectId { number: *number as u32, generation: *generation as u32 },
                value: value.clone(),
                data_start: (end == "stream").then_some(offset + parser.position),
            })
        }
        _ => Err(error!(Malformed, "byte {offset}: no object where one should be")),
    }
}

impl Object {
    /// `length` finds its length among its entries.
    pub fn into_stream(
        self,
        file: &Extent,
        length: impl FnOnce(&Dictionary) -> Result<Option<f64>>,
    ) -> Result<Stream> {
        let missing = || error!(Malformed, "object {} is no stream", self.id.number);
        let Value::Dictionary(entries) = self.value else { return Err(missing()) };
        let start = self.data_start.ok_or_else(missing)?;
        let len = length(&entries)?.ok_or_else(missing)? as u64;
        let end = start.saturating_add(len).min(file.range.end);
        let following = parser_at(file, end).next_value()?;
        ensure!(following.is_keyword("endstream"), Malformed, "byte {end}: a stream does not end");
        Ok(Stream { entries, data: Extent { source: file.source.clone(), range: start..end } })
    }
}

/// Undoes PNG's filters on rows of bytes. Programs use only those that look up or do nothing.
fn without_prediction(bytes: &[u8], columns: usize) -> Result<Vec<u8>> {
    let mut plain: Vec<u8> = Vec::new();
    for (number, row) in bytes.chunks_exact(columns.saturating_add(1)).enumerate() {
        let filter = row[0];
        ensure!(
            matches!(filter, FILTER_NONE | FILTER_UP),
            Unsupported,
            "a stream has a predictor that ingr does not read"
        );
        for &byte in &row[1..] {
            let above =
                if filter == FILTER_UP && number > 0 { plain[plain.len() - columns] } else { 0 };
            plain.push(byte.wrapping_add(above));
        }
    }
    Ok(plain)
}

/// All the bytes of a stream that is no image.
pub fn unfiltered(stream: &Stream) -> Result<Vec<u8>> {
    let coded = ExtentReader::buffered(stream.data.clone());
    let reader: Box<dyn Read> = match stream.entries.get("Filter").map(Value::only_item) {
        None => Box::new(coded),
        Some(filter) if filter.is_name("FlateDecode") => Box::new(ZlibDecoder::new(coded)),
        Some(_) => {
            return Err(error!(Unsupported, "a stream has a filter that ingr does not read"));
        }
    };
    let mut bytes = Vec::new();
    reader.take(LONGEST_SMALL_STREAM).read_to_end(&mut bytes).map_err(decoding_error)?;
    let Some(Value::Dictionary(parameters)) =
        stream.entries.get("DecodeParms").map(Value::only_item)
    else {
        return Ok(bytes);
    };
    let number = |key| parameters.get(key).and_then(Value::number).unwrap_or(1.0);
    if number("Predictor") < FIRST_PNG_PREDICTOR {
        Ok(bytes)
    } else {
        without_prediction(&bytes, number("Columns") as usize)
    }
}
