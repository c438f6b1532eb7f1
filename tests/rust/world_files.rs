use std::path::Path;

use ingr::{ErrorKind, GeoTransform};

use crate::support::*;

const PLAIN: &str = "0.5\n0\n0\n-0.5\n1000.25\n1999.75\n";

#[test]
fn a_world_file_reads_the_same_however_it_was_saved() {
    let utf16 = format!("\u{FEFF}{PLAIN}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let texts = [
        PLAIN.into(),
        PLAIN.replace('\n', "\r\n\r\n"),
        PLAIN.replace('\n', "\r"),
        PLAIN.replace('.', ","),
        PLAIN.replace('\n', "  ; metres\n"),
        PLAIN.replace("1000.25", " +1.00025D+03"),
        format!("\u{FEFF}{}\x1A", PLAIN.trim()),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(
            GeoTransform::from_world_file(&bytes).unwrap().0,
            [1000.0, 0.5, 0.0, 2000.0, 0.0, -0.5]
        );
    }
}

#[test]
fn what_is_ambiguous_or_incomplete_is_refused() {
    let parse = |from, to| GeoTransform::from_world_file(PLAIN.replace(from, to).as_bytes());
    assert_fails(parse("1000.25", "1,000.25"), ErrorKind::Malformed, &["line 5"]);
    assert_fails(parse("1000.25", "1 000.25"), ErrorKind::Malformed, &["line 5"]);
    assert_fails(parse("1999.75", ""), ErrorKind::Malformed, &["not 5"]);
    assert_fails(parse("-0.5", "0"), ErrorKind::Malformed, &["no size"]);
}

#[test]
fn the_most_specific_name_wins_in_any_letter_case() {
    let find = |names: &[&str]| GeoTransform::find_world_file(Path::new("d/a.cit"), names);
    assert_eq!(find(&["a.wld", "a.citw", "A.CIW"]), Some("d/A.CIW".into()));
    assert_eq!(find(&["a.wld", "a.ctw"]), Some("d/a.ctw".into()));
    assert_eq!(find(&["a.Wld", "a.citW"]), Some("d/a.citW".into()));
    assert_eq!(find(&["A.wld", "a.wld"]), Some("d/a.wld".into()));
    assert_eq!(find(&["b.wld", "a.tfw"]), None);
}
