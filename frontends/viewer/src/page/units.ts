/** The units in which positions and lengths can be given. */
import { apply, invert, pixelSize, type Point, type Transform } from "../geometry";
import type { Description } from "../protocol";

const MILLIMETRES_PER_INCH = 25.4;

export interface Unit {
  label: string;
  symbol: string;
  /** Digits after the point that still mean something. */
  digits: number;
  /** From the view's coordinates. */
  convert(point: Point): Point;
}

/** The last unit that WKT names is that of its coordinates. */
function symbolOf(crs: string | null): string {
  const name = [...(crs ?? "").matchAll(/UNIT\["([^"]*)"/g)].at(-1)?.[1] ?? "";
  if (/^met(re|er)/i.test(name)) return "m";
  if (/f(oo|ee)t/i.test(name)) return "ft";
  return /^degree/i.test(name) ? "°" : "units";
}

/** `toMap` is from the view's coordinates to those of the sheet's georeferencing. */
export function mapUnit(
  about: Description,
  geotransform: Transform,
  toMap: (point: Point) => Point,
): Unit {
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(pixelSize(geotransform))) + 1, 0), 10);
  return { label: "Map units", symbol: symbolOf(about.crs), digits, convert: toMap };
}

/** For one page, which the view shows by `transform`. The most telling comes first. */
export function unitsOf(about: Description, transform: Transform): Unit[] {
  const inverse = invert(transform);
  const toPixels = (point: Point) => apply(inverse, point);
  const { geotransform, dpi } = about;
  const units: Unit[] = [];
  if (geotransform) {
    units.push(mapUnit(about, geotransform, (point) => apply(geotransform, toPixels(point))));
  }
  if (dpi) {
    const convert = (point: Point): Point => {
      const [column, row] = toPixels(point);
      return [(column / dpi[0]) * MILLIMETRES_PER_INCH, (row / dpi[1]) * MILLIMETRES_PER_INCH];
    };
    units.push({ label: "Paper", symbol: "mm", digits: 2, convert });
  }
  units.push({ label: "Pixels", symbol: "px", digits: 1, convert: toPixels });
  return units;
}

export function lengthOf(points: readonly Point[], unit: Unit): number {
  let length = 0;
  let last: Point | undefined;
  for (const point of points.map((own) => unit.convert(own))) {
    if (last) length += Math.hypot(point[0] - last[0], point[1] - last[1]);
    last = point;
  }
  return length;
}
