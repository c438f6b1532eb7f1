//! One file for each command. Each `run` returns whether all went well.

pub mod convert;
mod design_info;
pub mod dropped;
pub mod edit;
pub mod help;
pub mod info;
pub mod prove;
pub mod verify;
