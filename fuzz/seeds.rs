//! Fills corpus/, in the current folder, with what our writer makes.

use std::path::Path;

use ingr::File;
use ingr_fuzz::codec::{ATOMS, BILEVEL_RUNS, GROUP4, INDEXED_RUNS, JPEG};
use ingr_fuzz::writing::{KINDS, TILED, WITH_OVERVIEW, write};

const WIDTH: u8 = 40;
const HEIGHT: u8 = 35;

fn save(target: &str, name: &str, bytes: &[u8]) {
    let folder = Path::new("corpus").join(target);
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join(name), bytes).unwrap();
}

/// The data of an untiled file, for the target of its codec.
fn save_stream(name: &str, code: u16, file: Vec<u8>) -> ingr::Result<()> {
    let codecs = [
        ("group4", GROUP4),
        ("bilevel_runs", BILEVEL_RUNS),
        ("indexed_runs", INDEXED_RUNS),
        ("atoms", ATOMS),
        ("jpeg", JPEG),
    ];
    let file = File::from_bytes(file, &Default::default())?;
    let view = file.image(0)?.stored();
    let mut data = vec![0; view.compressed_len(0)? as usize];
    view.read_compressed(0, 0, &mut data)?;
    for (target, codec) in codecs {
        if let Some(choice) = codec.data_types.iter().position(|&data_type| data_type == code) {
            let choices = [choice as u8, u8::from(code == 9), WIDTH, 0, HEIGHT];
            save(target, name, &[&choices, &data[..]].concat());
        }
    }
    Ok(())
}

fn main() -> ingr::Result<()> {
    let pixels: Vec<u8> = (0..83u8).map(|x| x / 7 * 19).collect();
    for (kind, &(file_name, code, ..)) in KINDS.iter().enumerate() {
        for flags in [0, TILED | WITH_OVERVIEW, WITH_OVERVIEW] {
            let choices = [kind as u8, flags, 4 ^ flags << 1, WIDTH - 1, 0, HEIGHT - 1];
            let name = format!("{kind}-{flags}");
            let input = [&choices, &pixels[..]].concat();
            save("write_read", &name, &input);
            let file = write(&input).unwrap().file;
            let target = match file_name {
                "a" => "open",
                "a.rla" => "rla",
                _ => "img",
            };
            save(target, &name, &file);
            if flags == 0 && code > 0 {
                save_stream(&name, code, file)?;
            }
        }
    }
    // We write no Group 3: these are two white lines of 8 pixels, each after an end-of-line code.
    save("group3", "white", &[0, 0, 8, 0, 2, 0x00, 0x98, 0x01, 0x30, 0x03]);
    save("design", "plan", include_bytes!("../tests/fixtures/made-up/plan.dgn"));
    save("design", "world", b"2\n0\n0\n-2\n1001\n4999\n");
    save("design", "aux", b"<PAMDataset><GeoTransform>7,1,0,8,0,-1</GeoTransform><GCPList><GCP Pixel='1' Line='2' X='3' Y='4'/></GCPList></PAMDataset>");
    save("design", "hgr", b"File=HMRGeoReferenceFile\nVersion=2.2\nPixel_Size_X=2\nPixel_Size_Y=2\nOrigin_Lower_Left_X=1\nOrigin_Lower_Left_Y=1");
    save("img", "set", b"   2   2    abcd");
    Ok(())
}
