//! Converting an archive so that nothing is lost: trees, names, resuming, setting aside, the report.
//!
//! Two rules hold throughout. Only `takeover` takes a name away from a file, and the report only
//! grows.

pub mod batch;
mod companions;
mod disk;
pub mod job;
mod kinds;
mod leftovers;
mod making;
mod namesakes;
mod naming;
pub mod report;
mod resume;
pub mod single;
mod survey;
mod takeover;
mod task;
pub mod tree;
