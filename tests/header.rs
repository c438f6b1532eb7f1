//! include/ingr.h is what cbindgen makes of src/capi. `scripts/header` rewrites it.

#[test]
fn the_c_header_is_current() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src("src/capi/mod.rs");
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);
    if std::env::var_os("INGR_WRITE_HEADER").is_some() {
        std::fs::write("include/ingr.h", &generated).unwrap();
    }
    let committed = std::fs::read("include/ingr.h").unwrap();
    assert!(committed == generated, "run scripts/header");
}
