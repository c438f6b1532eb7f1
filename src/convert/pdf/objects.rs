//! Finding a PDF's objects as a viewer does, through its cross-reference tables.

use super::streams::{Object, Stream, object_at, unfiltered};
use super::syntax::{Dictionary, Name, Parser, Value};
use super::xref::{Index, Location};
use crate::error::{Error, Result, error};
use crate::stored::reader::Extent;

pub struct Objects {
    file: Extent,
    index: Index,
}

fn missing(name: Name) -> Error {
    error!(Malformed, "object {} is missing", name.number)
}

impl Objects {
    /// By the table at `offset`.
    pub fn read(file: Extent, offset: u64) -> Result<Self> {
        Ok(Self { index: Index::read(&file, offset)?, file })
    }

    pub fn trailer(&self) -> &Dictionary {
        &self.index.trailer
    }

    /// One that is not within a stream.
    fn plain_object(&self, name: Name) -> Result<Object> {
        let Some(&Location::At(offset)) = self.index.locations.get(&name.number) else {
            return Err(missing(name));
        };
        Some(object_at(&self.file, offset)?)
            .filter(|object| object.name == name)
            .ok_or_else(|| missing(name))
    }

    fn value_within(&self, stream_number: u32, name: Name) -> Result<Value> {
        // Such a stream's own length is never within one, so this cannot go in circles.
        let length = |entries: &Dictionary| match entries.get("Length") {
            Some(Value::Reference(length)) => Ok(self.plain_object(*length)?.value.number()),
            direct => Ok(direct.and_then(Value::number)),
        };
        let stream = self
            .plain_object(Name { number: stream_number, generation: 0 })?
            .into_stream(&self.file, length)?;
        let bytes = unfiltered(&stream)?;
        let first =
            stream.entries.get("First").and_then(Value::number).ok_or_else(|| missing(name))?;
        let (directory, bodies) =
            bytes.split_at_checked(first as usize).ok_or_else(|| missing(name))?;

        // It has the number and the offset of each.
        let directory = Value::Array(Parser::new(directory).values_until(&[""])?.0)
            .numbers()
            .unwrap_or_default();
        let entry =
            directory.as_chunks().0.iter().find(|[number, _]| *number as u32 == name.number);
        let body = entry
            .and_then(|&[_, offset]| bodies.get(offset as usize..))
            .ok_or_else(|| missing(name))?;
        Parser::new(body).next_value()
    }

    /// The value itself, or the one that it refers to.
    pub fn resolve(&self, value: &Value) -> Result<Value> {
        let &Value::Reference(name) = value else { return Ok(value.clone()) };
        match self.index.locations.get(&name.number) {
            Some(&Location::Within(stream_number)) => self.value_within(stream_number, name),
            _ => Ok(self.plain_object(name)?.value),
        }
    }

    pub fn get(&self, entries: &Dictionary, key: &str) -> Result<Option<Value>> {
        entries.get(key).map(|value| self.resolve(value)).transpose()
    }

    pub fn dictionary(&self, entries: &Dictionary, key: &str) -> Result<Dictionary> {
        match self.get(entries, key)?.as_ref().map(Value::only_item) {
            Some(Value::Dictionary(found)) => Ok(found.clone()),
            _ => Err(error!(Malformed, "the dictionary /{key} is missing")),
        }
    }

    pub fn number(&self, entries: &Dictionary, key: &str) -> Result<Option<f64>> {
        Ok(self.get(entries, key)?.as_ref().and_then(Value::number))
    }

    pub fn has_name(&self, entries: &Dictionary, key: &str, name: &str) -> Result<bool> {
        Ok(self.get(entries, key)?.is_some_and(|value| value.only_item().is_name(name)))
    }

    pub fn stream(&self, entries: &Dictionary, key: &str) -> Result<Stream> {
        match entries.get(key).map(Value::only_item) {
            Some(&Value::Reference(name)) => self
                .plain_object(name)?
                .into_stream(&self.file, |entries| self.number(entries, "Length")),
            Some(Value::Array(_)) => Err(error!(Unsupported, "/{key} is not one stream")),
            _ => Err(error!(Malformed, "the stream /{key} is missing")),
        }
    }

    /// All the bytes of a stream that is no image.
    pub fn small_stream(&self, entries: &Dictionary, key: &str) -> Result<Vec<u8>> {
        unfiltered(&self.stream(entries, key)?)
    }
}
