/** The sheets that the tests open, and what the command makes of them. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { PNG } from "pngjs";

import { SHARED, ingr } from "./support.js";

export const CORPUS = join(SHARED, "corpus");
export const SCAN = join(CORPUS, "ingr/frmt24.cit");
export const SCAN_SIZE = { width: 189, height: 135 };
export const WGS_84 = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],
  PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`;
export const PHOTO = join(CORPUS, "ingr/frmt28.cot");

export function corpus() {
  const lines = readFileSync(join(CORPUS, "expected.tsv"), "utf8").trim().split("\n");
  return lines.slice(1).map((line) => {
    const [name, width, height, bands, , checksum] = line.split("\t");
    return { name, width: Number(width), height: Number(height), bands: Number(bands), checksum };
  });
}

export function commandsPicture(path, ...options) {
  return PNG.sync.read(ingr("convert", path, "-", "--to", "png", ...options));
}

/** A copy of the scan with pixels of 2 m, whose top left corner is at `east`, 5000. */
export function georeferencedScan(folder, name, east) {
  const sheet = join(folder, `${name}.cit`);
  const worldFile = join(folder, `${name}.wld`);
  ingr("convert", SCAN, sheet, "--georef", "none");
  // A world file gives the centre of the first pixel.
  writeFileSync(worldFile, `2\n0\n0\n-2\n${east + 1}\n4999\n`);
  return [sheet, worldFile];
}

/**
 * A conversion's identifier tells in which folder its source lay, which a page is not told. A PDF
 * holds it in UTF-16. A PDF's own ID and a PNG's chunk end in a checksum of it.
 */
export function withoutIdentifier(bytes) {
  return bytes
    .toString("latin1")
    .replace(/iTXtCONVERSION_ID\0{5}.{37}/s, "")
    .replaceAll(/[0-9a-f]{16}-[0-9a-f]{16}/g, "")
    .replaceAll(/(00[36][0-9]){16}002D(00[36][0-9]){16}/g, "")
    .replace(/\/ID \[.*?\]/, "");
}

/** A UTM zone as ArcGIS writes it, with no EPSG code. */
export function utm(name, centralMeridian) {
  return `PROJCS["${name}",${WGS_84},PROJECTION["Transverse_Mercator"],
    PARAMETER["False_Easting",500000.0],PARAMETER["Central_Meridian",${centralMeridian}],
    PARAMETER["Scale_Factor",0.9996],UNIT["Meter",1.0]]`;
}

export function withCrs(paths, wkt) {
  const path = paths[0].replace(/cit$/, "prj");
  writeFileSync(path, wkt);
  return [...paths, path];
}
