//! Finding a PDF's objects as a viewer does, through its cross-reference tables.

use super::streams::{Object, Stream, object_at, unfiltered};
use super::syntax::{Dictionary, END_OF_DATA, ObjectId, Parser, Value};
use super::xref::{Index, Location};
use crate::error::{Error, Result, error};
use crate::stored::reader::Extent;

pub struct Objects {
    file: Extent,
    index: Index,
}

fn missing(id: ObjectId) -> Error {
    error!(Malformed, "object {} is missing", id.number)
}

impl Objects {
    /// Finds them by the table at `offset`.
    pub fn read(file: Extent, offset: u64) -> Result<Self> {
        Ok(Self { index: Index::read(&file, offset)?, file })
    }

    pub fn trailer(&self) -> &Dictionary {
        &self.index.trailer
    }

    /// An object that is not within an object stream.
    fn plain_object(&self, id: ObjectId) -> Result<Object> {
        let Some(&Location::At(offset)) = self.index.locations.get(&id.number) else {
            return Err(missing(id));
        };
        let object = object_at(&self.file, offset)?;
        if object.id != id {
            return Err(missing(id));
        }
        Ok(object)
    }

    fn value_within(&self, stream_number: u32, id: ObjectId) -> Result<Value> {
        // Such a stream's own length is never within one, so this cannot go in circles.
        let length = |entries: &Dictionary| match entries.get("Length") {
            Some(Value::Reference(length)) => Ok(self.plain_object(*length)?.value.number()),
            direct => Ok(direct.and_then(Value::number)),
        };
        let container = self.plain_object(ObjectId { number: stream_number, generation: 0 })?;
        let stream = container.into_stream(&self.file, length)?;
        let bytes = unfiltered(&stream)?;
        let first =
            stream.entries.get("First").and_then(Value::number).ok_or_else(|| missing(id))?;
        let (directory, bodies) =
            bytes.split_at_checked(first as usize).ok_or_else(|| missing(id))?;

        // The directory has the number and the offset of each object.
        let words = Parser::new(directory).values_until(&[END_OF_DATA])?.values;
        let numbers = Value::Array(words).numbers().unwrap_or_default();
        let (entries, _) = numbers.as_chunks::<2>();
        let entry = entries.iter().find(|[number, _]| *number as u32 == id.number);
        let &[_, offset] = entry.ok_or_else(|| missing(id))?;
        let body = bodies.get(offset as usize..).ok_or_else(|| missing(id))?;
        Parser::new(body).next_value()
    }

    /// The value itself, or the one that it refers to.
    pub fn resolve(&self, value: &Value) -> Result<Value> {
        let &Value::Reference(id) = value else { return Ok(value.clone()) };
        match self.index.locations.get(&id.number) {
            Some(&Location::Within(stream_number)) => self.value_within(stream_number, id),
            _ => Ok(self.plain_object(id)?.value),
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
            Some(&Value::Reference(id)) => {
                let length = |entries: &Dictionary| self.number(entries, "Length");
                self.plain_object(id)?.into_stream(&self.file, length)
            }
            Some(Value::Array(_)) => Err(error!(Unsupported, "/{key} is not one stream")),
            _ => Err(error!(Malformed, "the stream /{key} is missing")),
        }
    }

    /// All the bytes of a stream that is no image.
    pub fn small_stream(&self, entries: &Dictionary, key: &str) -> Result<Vec<u8>> {
        unfiltered(&self.stream(entries, key)?)
    }
}
