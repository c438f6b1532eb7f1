//! What a header must say for its image to read rightly. The writer and the editor both keep these.

use super::coding::Coding;
use super::data_type::DataType;
use super::header::{Header, IGDS};
use crate::model::band::SampleType;

/// Whether type 10 has 16-bit samples. No field says so; they are taken to have 8 bits unless the
/// colour table or the header's maximum goes beyond that.
pub fn says_16_bits(header: &Header, color_count: usize) -> bool {
    color_count > 256 || header.maximum.round() > 255.0
}

/// Overrules the fields that would cost the image its colours or its pixels, and returns a warning
/// for each. The header announces its colour table already.
pub fn enforce(header: &mut Header, coding: &Coding) -> Vec<String> {
    let mut warnings = Vec::new();
    if header.color_table_type == IGDS && !header.application_data.is_empty() {
        header.application_data.clear();
        warnings
            .push("APPLICATION_DATA is not stored: the IGDS colour table lies in its place".into());
    }
    let is_wide = coding.bands[0].sample == SampleType::U16;
    if coding.data_type == DataType::COLOR_RUN_LENGTH && is_wide != says_16_bits(header, 0) {
        let maximum = if is_wide { 65535.0 } else { 255.0 };
        warnings.push(format!(
            "MAXIMUM is stored as {maximum}, not {}: in type 10 it tells the size of a sample",
            header.maximum
        ));
        header.maximum = maximum;
    }
    warnings
}
