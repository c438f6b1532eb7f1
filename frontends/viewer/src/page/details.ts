/** The header in plain words, and the warnings. */
import type { Description } from "../protocol";
import { element, make, nameOf, number } from "./dom";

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
const MOST_WARNINGS = 50;

type Row = [string, string];

function georeferencing(about: Description): string {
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
  if (about.controlPointCount === 0)
    return "None. A world file must be opened together with its sheet";
  return `${number(about.controlPointCount)} control points in ${source}. They are saved, but not used here`;
}

function plainRows(about: Description): Row[] {
  const rows: Row[] = [];
  for (const [name, value] of about.fields) {
    const label = TEXT_FIELDS.get(name);
    if (label && value.trim()) rows.push([label, value]);
  }
  rows.push(["Size", `${number(about.width)} × ${number(about.height)} pixels`]);
  if (about.dpi) {
    const [across, down] = about.dpi;
    rows.push([
      "Paper",
      `${number((about.width / across) * 25.4)} × ${number((about.height / down) * 25.4)} mm`,
    ]);
    rows.push([
      "Scanned at",
      `${[...new Set(about.dpi)].map((dpi) => number(dpi, 1)).join(" × ")} dpi`,
    ]);
  }
  rows.push(["Colours", about.colors]);
  rows.push(["Georeferencing", georeferencing(about)]);
  if (about.crs) rows.push(["Coordinate system", /"([^"]*)"/.exec(about.crs)?.[1] ?? about.crs]);
  const tiles = about.tileSize ? `, in tiles of ${number(about.tileSize)}` : "";
  rows.push(["Format", `${about.format}${about.coding ? `, ${about.coding}` : ""}${tiles}`]);
  rows.push(["Lines are stored", about.orientation]);
  if (about.overviewCount > 0) rows.push(["Overviews", number(about.overviewCount)]);
  return rows;
}

function fill(id: string, rows: Row[]): void {
  element(id).replaceChildren(
    ...rows.flatMap(([name, value]) => [make("dt", name), make("dd", value)]),
  );
}

export function showHeader(about: Description): void {
  fill("facts", plainRows(about));
  fill("fields", about.fields);
}

export function listInto(id: string, lines: string[]): void {
  const shown = lines.slice(0, MOST_WARNINGS);
  if (lines.length > shown.length) shown.push(`and ${number(lines.length - shown.length)} more`);
  element(id).replaceChildren(...shown.map((line) => make("li", line)));
}

/** A notice above the picture, with its lines folded away if there are many. */
export function notify(id: "problems" | "warnings", title: string, lines: string[]): void {
  const notice = element(id) as HTMLDetailsElement;
  notice.hidden = lines.length === 0;
  notice.open = lines.length <= 2;
  element(`${id}-title`).textContent = title;
  listInto(`${id}-list`, lines);
}
