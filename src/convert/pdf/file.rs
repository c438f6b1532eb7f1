//! Writing a PDF's objects and the table that finds them, in the strict syntax of PDF/A.

use std::io::{BufWriter, Write};

use crate::convert::draft::{Appending, Draft};
use crate::error::{Result, ensure};
use crate::io::Sink;

/// A stream's length is filled in once it is known.
const LENGTH_ROOM: &str = "0000000000 >>\nstream\n";
/// The table's offsets have ten digits. This leaves room for what follows the last image.
const MOST_BYTES: u64 = 9_999_000_000;
const BUFFER_BYTES: usize = 1 << 16;

pub fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02X}")).collect()
}

/// Text as a string in which no character is special.
pub fn text(value: &str) -> String {
    format!("<FEFF{}>", hex(value.encode_utf16().flat_map(u16::to_be_bytes)))
}

/// An object's number. It displays as a reference to the object.
#[derive(Clone, Copy)]
pub struct Object(usize);

impl std::fmt::Display for Object {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} 0 R", self.0)
    }
}

pub struct PdfFile<'a> {
    draft: &'a Draft,
    out: BufWriter<Appending<'a>>,
    /// The offset of each object, from number 1.
    offsets: Vec<u64>,
}

impl<'a> PdfFile<'a> {
    pub fn new(draft: &'a Draft, version: &str) -> Result<Self> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, draft.appender());
        writeln!(out, "%PDF-{version}")?;
        out.write_all(b"%\xE2\xE3\xCF\xD3\n")?;
        Ok(Self { draft, out, offsets: Vec::new() })
    }

    fn position(&self) -> u64 {
        self.out.get_ref().position + self.out.buffer().len() as u64
    }

    /// A number for an object that is written later.
    pub fn reserve(&mut self) -> Object {
        self.offsets.push(0);
        Object(self.offsets.len())
    }

    fn begin(&mut self, Object(number): Object) -> Result<()> {
        self.offsets[number - 1] = self.position();
        Ok(writeln!(self.out, "{number} 0 obj")?)
    }

    pub fn dictionary(&mut self, object: Object, entries: &str) -> Result<()> {
        self.begin(object)?;
        Ok(write!(self.out, "<< {entries} >>\nendobj\n")?)
    }

    pub fn stream(
        &mut self,
        entries: &str,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Object> {
        let object = self.reserve();
        self.begin(object)?;
        write!(self.out, "<< {entries} /Length {LENGTH_ROOM}")?;
        let start = self.position();
        fill(&mut self.out)?;
        ensure!(self.position() < MOST_BYTES, Limit, "a PDF holds at most 10 GB");
        self.out.flush()?;
        let length = format!("{:010}", self.position() - start);
        self.draft.write_at(start - LENGTH_ROOM.len() as u64, length.as_bytes())?;
        self.out.write_all(b"\nendstream\nendobj\n")?;
        Ok(object)
    }

    pub fn bytes(&mut self, entries: &str, bytes: &[u8]) -> Result<Object> {
        let object = self.reserve();
        self.begin(object)?;
        write!(self.out, "<< {entries} /Length {} >>\nstream\n", bytes.len())?;
        self.out.write_all(bytes)?;
        self.out.write_all(b"\nendstream\nendobj\n")?;
        Ok(object)
    }

    pub fn finish(mut self, trailer: &str) -> Result<()> {
        let start = self.position();
        let count = self.offsets.len() + 1;
        write!(self.out, "xref\n0 {count}\n0000000000 65535 f \n")?;
        for offset in &self.offsets {
            writeln!(self.out, "{offset:010} 00000 n ")?;
        }
        write!(self.out, "trailer\n<< /Size {count} {trailer} >>\nstartxref\n{start}\n%%EOF\n")?;
        Ok(self.out.flush()?)
    }
}
