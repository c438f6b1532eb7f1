//! The text that `ingr info` prints: headings, with labelled values in a column under them.

use std::fmt::Display;

const LABEL_WIDTH: usize = 16;

#[derive(Default)]
pub struct Summary {
    pub lines: Vec<String>,
}

impl Summary {
    pub fn heading(&mut self, text: String) {
        self.lines.push(text);
    }

    /// An empty value gets no line.
    pub fn add(&mut self, label: &str, value: impl Display) {
        let value = value.to_string();
        if !value.is_empty() {
            self.lines.push(format!("  {label:<LABEL_WIDTH$}{value}"));
        }
    }

    pub fn add_list(&mut self, label: &str, items: impl Iterator<Item = String>) {
        let items: Vec<String> = items.collect();
        self.add(label, items.join(", "));
    }
}
