//! World files, and the other side files that hold georeferencing.

use std::path::Path;

use ingr::{ErrorKind, File, GeoTransform, GeorefSource, Listing};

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

#[test]
fn every_side_file_that_was_read_is_listed() {
    let folder = tempfile::tempdir().unwrap();
    let put = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let sheet = folder.path().join("a.cit");
    std::fs::write(&sheet, include_bytes!("../fixtures/group4.cit")).unwrap();
    put("a.cit.aux.xml", "<PAMDataset/>");
    put("a.wld", PLAIN);
    put("a.ctwx", PLAIN);
    put("a.hgr", "broken");
    put("a.cit.points", "mapX,mapY,sourceX,sourceY,enable\n1,2,3,-4,1\n");
    put("A.PRJ", "LOCAL_CS[\"Site grid\",UNIT[\"metre\",1]]");
    // These are not the sheet's.
    put("a.tab", "Definition Table\n  Type NATIVE\n");
    put("a.tif", "");
    put("a.tfw", PLAIN);
    put("b.wld", PLAIN);

    let file = File::open(&sheet).unwrap();
    let listing = Listing::of(folder.path()).unwrap();
    let found = file.georeferencing(0, GeorefSource::USUAL, Some(&listing)).unwrap();
    let names = ["a.cit.aux.xml", "a.wld", "a.ctwx", "a.hgr", "a.cit.points", "A.PRJ"];
    assert_eq!(found.files, names.map(|name| folder.path().join(name)));
    let alone = file.georeferencing(0, &[GeorefSource::Header], Some(&listing)).unwrap();
    assert!(alone.files.is_empty());
}

/// The name and the text of a sound file of each kind that has a parser of ours.
const SIDE_FILES: [(&str, &str); 4] = [
    (
        "a.tab",
        "File \"a.cit\"\nType \"RASTER\"\n(10,90) (0,0) Label \"é\",\n(50,90) (40,0),\n(50,30) (40,30)\n\
         CoordSys Earth Projection 8, 9999, 10, 1, 2, 3, 4, 5, 6, 7, 8, \"m\", 9, 0, 1, 5, 0\nUnits \"m\"",
    ),
    (
        "a.cit.points",
        "#CRS: A[\"é\",B[1]]\nmapX,mapY,sourceX,sourceY,enable\n1,2,3,-4,1\n5,6,37,-28,1",
    ),
    (
        "a.cit.aux.xml",
        "<GeodataXform><SourceGCPs><Double>3</Double><Double>-4</Double></SourceGCPs>\
         <TargetGCPs><Double>1</Double><Double>2</Double></TargetGCPs></GeodataXform>",
    ),
    (
        "a.prj",
        "GEOGCS[\"é\",DATUM[\"d\",SPHEROID[\"s\",6,2]],UNIT[\"u\",1],AUTHORITY[\"EPSG\",\"4326\"]]",
    ),
];

#[test]
fn no_typing_error_gives_a_panic_or_infinite_georeferencing() {
    let folder = tempfile::tempdir().unwrap();
    let sheet = folder.path().join("a.cit");
    std::fs::write(&sheet, include_bytes!("../fixtures/group4.cit")).unwrap();
    let file = File::open(&sheet).unwrap();
    for (name, text) in SIDE_FILES {
        let listing = Listing::new([name]);
        let read = |text: &str| {
            std::fs::write(folder.path().join(name), text).unwrap();
            let sources = [GeorefSource::AuxXml, GeorefSource::Tab, GeorefSource::Points];
            file.georeferencing(0, &sources, Some(&listing)).unwrap()
        };
        let sound = read(text);
        assert!(sound.source.is_some() || sound.crs.is_some(), "{name}");
        for (position, old) in text.char_indices() {
            for new in ["", "\"", ",", "[", "(", "\n", "é", "e308"] {
                let found =
                    read(&[&text[..position], new, &text[position + old.len_utf8()..]].concat());
                let terms = found.geotransform.into_iter().flat_map(|transform| transform.0);
                let points = found
                    .control_points
                    .iter()
                    .flat_map(|point| [point.column, point.row, point.x, point.y]);
                assert!(terms.chain(points).all(f64::is_finite), "{name}, {new:?} at {position}");
            }
        }
    }
}
