//! What PDF/A-1b asks for beyond plain PDF: metadata in XMP, and a profile that fixes the colours.

use super::file::PdfFile;
use crate::error::Result;

/// The longest array that it allows, and so the most pages in one list.
pub const MOST_PAGES: usize = 8191;

/// The white of the profile connection space, and sRGB's primaries as seen under it.
const D50: [f64; 3] = [0.9642, 1.0, 0.8249];
const RED: [f64; 3] = [0.43607, 0.22249, 0.01392];
const GREEN: [f64; 3] = [0.38515, 0.71687, 0.09708];
const BLUE: [f64; 3] = [0.14307, 0.06061, 0.71410];

const ICC_HEADER: usize = 128;
/// A tag's signature, offset and length.
const ICC_TABLE_ENTRY: usize = 12;

fn fixed_point(color: [f64; 3]) -> Vec<u8> {
    color.iter().flat_map(|value| ((value * 65536.0).round() as u32).to_be_bytes()).collect()
}

fn tone_curve() -> Vec<u8> {
    let mut curve = [b"curv\0\0\0\0", &256u32.to_be_bytes()[..]].concat();
    for level in 0..=255u8 {
        let level = f64::from(level) / 255.0;
        let light =
            if level <= 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) };
        curve.extend(((light * 65535.0).round() as u16).to_be_bytes());
    }
    curve
}

/// An ICC profile of version 2 for sRGB.
fn srgb_profile() -> Vec<u8> {
    let xyz = |color| [b"XYZ \0\0\0\0", &fixed_point(color)[..]].concat();
    // After the ASCII name come empty ones in Unicode and in Macintosh's script code.
    let name = [b"desc\0\0\0\0", &5u32.to_be_bytes()[..], b"sRGB\0", &[0; 78]].concat();
    let tags = [
        (b"desc", name),
        (b"cprt", b"text\0\0\0\0No copyright\0".to_vec()),
        (b"wtpt", xyz(D50)),
        (b"rXYZ", xyz(RED)),
        (b"gXYZ", xyz(GREEN)),
        (b"bXYZ", xyz(BLUE)),
        (b"rTRC", tone_curve()),
        (b"gTRC", tone_curve()),
        (b"bTRC", tone_curve()),
    ];

    let mut table = (tags.len() as u32).to_be_bytes().to_vec();
    let mut profile = vec![0; ICC_HEADER + table.len() + ICC_TABLE_ENTRY * tags.len()];
    for (signature, data) in tags {
        table.extend(signature);
        table.extend((profile.len() as u32).to_be_bytes());
        table.extend((data.len() as u32).to_be_bytes());
        profile.extend(data);
        profile.resize(profile.len().next_multiple_of(4), 0);
    }

    let size = (profile.len() as u32).to_be_bytes();
    let date = [2026u16, 1, 1].map(u16::to_be_bytes).concat();
    let version = [2, 0x10];
    let mut put =
        |offset: usize, bytes: &[u8]| profile[offset..][..bytes.len()].copy_from_slice(bytes);
    put(0, &size);
    put(8, &version);
    // The class of device, its colour space, and the connection space.
    put(12, b"mntrRGB XYZ ");
    put(24, &date);
    put(36, b"acsp");
    put(68, &fixed_point(D50));
    put(ICC_HEADER, &table);
    profile
}

/// It must say what the document's information dictionary does.
fn xmp(producer: &str, title: Option<&str>) -> String {
    let title = title.map_or(String::new(), |title| {
        let escaped = title.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        format!(
            r#"<rdf:Description rdf:about="" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{escaped}</rdf:li></rdf:Alt></dc:title>
</rdf:Description>
"#
        )
    });
    format!(
        r#"<?xpacket begin="{mark}" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/">
<pdfaid:part>1</pdfaid:part><pdfaid:conformance>B</pdfaid:conformance>
</rdf:Description>
<rdf:Description rdf:about="" xmlns:pdf="http://ns.adobe.com/pdf/1.3/">
<pdf:Producer>{producer}</pdf:Producer>
</rdf:Description>
{title}</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>"#,
        mark = '\u{FEFF}'
    )
}

/// Writes the XMP and the profile, and returns the entries of the catalog that lead to them.
pub fn write(file: &mut PdfFile, producer: &str, title: Option<&str>) -> Result<String> {
    let metadata = file.bytes("/Type /Metadata /Subtype /XML", xmp(producer, title).as_bytes())?;
    let profile = file.bytes("/N 3", &srgb_profile())?;
    Ok(format!(
        "/Metadata {metadata} /OutputIntents [<< /Type /OutputIntent /S /GTS_PDFA1 \
         /OutputConditionIdentifier (sRGB) /Info (sRGB) /DestOutputProfile {profile} >>]"
    ))
}
