/** The header in plain words. */
import type { Description } from "../protocol";
import { element, make } from "./dom";
import { formatNumber, nameOf } from "./text";
import { MILLIMETRES_PER_INCH } from "./units";

/** The fields that people wrote. */
const TEXT_FIELDS = new Map([
  ["DESCRIPTION", "Description"],
  ["DESC", "Description"],
  ["DESIGN_FILE", "Design file"],
  ["DATABASE_FILE", "Database file"],
  ["PARENT_FILE", "Made from"],
  ["PROGRAM", "Program"],
  ["DATE", "Date"],
]);

type Row = [string, string];

function georeferencingText(about: Description): string {
  const source = about.georeferencingFile ? nameOf(about.georeferencingFile) : "the header";
  if (about.geotransform) {
    const [, xAcross, xDown, , yAcross, yDown] = about.geotransform;
    const sides = [Math.hypot(xAcross, yAcross), Math.hypot(xDown, yDown)];
    const texts = sides.map((side) =>
      side.toLocaleString(undefined, { maximumSignificantDigits: 4 }),
    );
    const size = [...new Set(texts)].join(" × ");
    return `From ${source}. A pixel is ${size} map units`;
  }
  if (about.controlPointCount === 0) {
    return "None. A world file must be opened together with its sheet";
  }
  const count = formatNumber(about.controlPointCount);
  return `${count} control points in ${source}. They are saved, but not used here`;
}

function paperRows({ width, height, dpi }: Description): Row[] {
  if (!dpi) return [];
  const [dpiAcross, dpiDown] = dpi;
  const paperWidth = (width / dpiAcross) * MILLIMETRES_PER_INCH;
  const paperHeight = (height / dpiDown) * MILLIMETRES_PER_INCH;
  const resolutions = [...new Set(dpi)].map((value) => formatNumber(value, 1));
  return [
    ["Paper", `${formatNumber(paperWidth)} × ${formatNumber(paperHeight)} mm`],
    ["Scanned at", `${resolutions.join(" × ")} dpi`],
  ];
}

/** WKT gives the name as its first quoted string. */
function crsName(crs: string): string {
  return /"([^"]*)"/.exec(crs)?.[1] ?? crs;
}

function formatText({ format, coding, tileSize }: Description): string {
  const parts = [format];
  if (coding) parts.push(coding);
  if (tileSize) parts.push(`in tiles of ${formatNumber(tileSize)}`);
  return parts.join(", ");
}

function plainRows(about: Description): Row[] {
  const rows: Row[] = [];
  for (const [name, value] of about.fields) {
    const label = TEXT_FIELDS.get(name);
    if (label && value.trim()) rows.push([label, value]);
  }
  rows.push(["Size", `${formatNumber(about.width)} × ${formatNumber(about.height)} pixels`]);
  rows.push(...paperRows(about));
  rows.push(["Colours", about.colors]);
  rows.push(["Georeferencing", georeferencingText(about)]);
  if (about.crs) rows.push(["Coordinate system", crsName(about.crs)]);
  rows.push(["Format", formatText(about)]);
  rows.push(["Lines are stored", about.orientation]);
  if (about.overviewCount > 0) rows.push(["Overviews", formatNumber(about.overviewCount)]);
  return rows;
}

function fill(id: string, rows: Row[]): void {
  const items = rows.flatMap(([name, value]) => [make("dt", name), make("dd", value)]);
  element(id).replaceChildren(...items);
}

export function showHeader(about: Description): void {
  fill("facts", plainRows(about));
  fill("fields", about.fields);
}
