//! One module for each command. Each `run` returns whether all went well.

pub mod convert;
pub mod dropped;
pub mod edit;
pub mod help;
pub mod info;
pub mod verify;
pub mod verify_report;
