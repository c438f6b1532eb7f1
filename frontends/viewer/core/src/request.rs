//! The parts of a request that several tasks have.

use std::sync::Arc;

use ingr::{Listing, OpenOptions, Source, Window};
use serde_json::Value;

use crate::host;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Of the 4 GiB that WebAssembly can address, browsers give less.
const MOST_MEMORY_BYTES: u64 = 1 << 30;

pub struct Request(Value);

impl Request {
    pub fn parse(json: &[u8]) -> Result<Self> {
        Ok(Self(serde_json::from_slice(json)?))
    }

    pub fn text(&self, key: &str) -> Result<&str> {
        self.0[key].as_str().ok_or_else(|| format!("the request has no {key}").into())
    }

    pub fn number(&self, key: &str) -> Option<u32> {
        self.0[key].as_u64().and_then(|number| number.try_into().ok())
    }

    pub fn flag(&self, key: &str) -> bool {
        self.0[key] == true
    }

    pub fn window(&self) -> Option<Window> {
        let side = |key: &str| u32::try_from(self.0["window"][key].as_u64()?).ok();
        Some(Window::new(side("x")?, side("y")?, side("width")?, side("height")?))
    }

    pub fn source(&self) -> Result<Arc<dyn Source>> {
        let path = self.text("path")?;
        host::open(path).map_err(|cause| format!("{path}: {cause}").into())
    }

    pub fn texts(&self, key: &str) -> Vec<&str> {
        self.0[key].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    /// The names beside the sheet that may be its side files.
    pub fn listing(&self) -> Listing {
        Listing::new(self.texts("names"))
    }

    pub fn open_options(&self, salvage: bool) -> Result<OpenOptions> {
        let mut options = OpenOptions::default();
        options.salvage = salvage;
        options.on_warning = host::warning_handler();
        options.limits.memory_bytes = MOST_MEMORY_BYTES;
        options.text_encoding = self.text("codePage").unwrap_or("auto").parse()?;
        Ok(options)
    }
}
