//! What PDF/A-1b asks for beyond plain PDF: metadata in XMP, and a profile that fixes the colours.

use super::file::PdfFile;
use crate::error::Result;

/// The longest array that it allows, and so the most pages in one list.
pub const MOST_PAGES: usize = 8191;

/// The white of the profile connection space, and sRGB's primaries as seen under it.
const D50: [f64; 3] = [0.9642, 1.0, 0.8249];
const PRIMARIES: [(&[u8; 4], [f64; 3]); 3] = [
    (b"rXYZ", [0.43607, 0.22249, 0.01392]),
    (b"gXYZ", [0.38515, 0.71687, 0.09708]),
    (b"bXYZ", [0.14307, 0.06061, 0.71410]),
];
const ICC_HEADER: usize = 128;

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
    let mut tags = vec![
        (b"desc", name),
        (b"cprt", b"text\0\0\0\0No copyright\0".to_vec()),
        (b"wtpt", xyz(D50)),
    ];
    tags.extend(PRIMARIES.map(|(tag, color)| (tag, xyz(color))));
    tags.extend([b"rTRC", b"gTRC", b"bTRC"].map(|tag| (tag, tone_curve())));

    let mut profile = vec![0; ICC_HEADER + 4 + 12 * tags.len()];
    let mut table = (tags.len() as u32).to_be_bytes().to_vec();
    for (tag, data) in tags {
        table.extend(
            [*tag, (profile.len() as u32).to_be_bytes(), (data.len() as u32).to_be_bytes()]
                .concat(),
        );
        profile.extend(data);
        profile.resize(profile.len().next_multiple_of(4), 0);
    }
    let size = (profile.len() as u32).to_be_bytes();
    let date = [2026u16, 1, 1].map(u16::to_be_bytes).concat();
    let parts: [(usize, &[u8]); 7] = [
        (0, &size),
        (8, &[2, 0x10]),
        (12, b"mntrRGB XYZ "),
        (24, &date),
        (36, b"acsp"),
        (68, &fixed_point(D50)),
        (ICC_HEADER, &table),
    ];
    for (offset, bytes) in parts {
        profile[offset..][..bytes.len()].copy_from_slice(bytes);
    }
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

/// Writes both, and returns the entries of the catalog that lead to them.
pub fn write(file: &mut PdfFile, producer: &str, title: Option<&str>) -> Result<String> {
    let metadata = file.bytes("/Type /Metadata /Subtype /XML", xmp(producer, title).as_bytes())?;
    let profile = file.bytes("/N 3", &srgb_profile())?;
    Ok(format!(
        "/Metadata {metadata} /OutputIntents [<< /Type /OutputIntent /S /GTS_PDFA1 \
         /OutputConditionIdentifier (sRGB) /Info (sRGB) /DestOutputProfile {profile} >>]"
    ))
}
