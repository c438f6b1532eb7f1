//! Gives the shared library the versioned name that programs linked to it will ask for.

use std::env;

fn main() {
    let major = env!("CARGO_PKG_VERSION_MAJOR");
    let variable = |name| env::var(name).unwrap_or_default();
    if variable("CARGO_CFG_TARGET_VENDOR") == "apple" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libingr.{major}.dylib");
    } else if variable("CARGO_CFG_TARGET_FAMILY") == "unix" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libingr.so.{major}");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
