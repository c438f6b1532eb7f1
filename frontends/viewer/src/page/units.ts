/** The units in which positions and lengths can be given. */
import { apply, invert, pixelSize, type Point, type Transform } from "../geometry";
import type { Description } from "../protocol";

export const MILLIMETRES_PER_INCH = 25.4;
const RADIANS_PER_DEGREE = Math.PI / 180;
const MEAN_EARTH_RADIUS = 6371009;
const WEB_MERCATOR_RADIUS = 6378137;
const WEB_MERCATOR = /Pseudo.Mercator|Mercator_Auxiliary_Sphere|^EPSG:3857$/i;
const MAX_DIGITS = 10;
/** A degree is about 100,000 metres. */
const METRE_DIGITS_IN_A_DEGREE = 5;

export interface Unit {
  label: string;
  symbol: string;
  /** Digits after the point that still mean something. */
  digits: number;
  /** From the view's coordinates. */
  convert(point: Point): Point;
  /** Between two converted points, in the unit of `symbol`. */
  distance(from: Point, to: Point): number;
  /** For lengths, where they are not in the unit of positions. */
  lengthDigits?: number;
}

function straightDistance([fromX, fromY]: Point, [toX, toY]: Point): number {
  return Math.hypot(toX - fromX, toY - fromY);
}

function inRadians([longitude, latitude]: Point): Point {
  return [longitude * RADIANS_PER_DEGREE, latitude * RADIANS_PER_DEGREE];
}

/** Metres between two longitudes and latitudes. A sphere is right to within 0.6%. */
function distanceOnEarth(from: Point, to: Point): number {
  const [fromLongitude, fromLatitude] = inRadians(from);
  const [toLongitude, toLatitude] = inRadians(to);
  const north = Math.sin((toLatitude - fromLatitude) / 2) ** 2;
  const east = Math.sin((toLongitude - fromLongitude) / 2) ** 2;
  const haversine = north + east * Math.cos(fromLatitude) * Math.cos(toLatitude);
  return 2 * MEAN_EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(Math.abs(haversine), 1)));
}

/** Web Mercator's metres are only true at the equator: at 60° north, two are one on the ground. */
function degreesOfWebMercator([x, y]: Point): Point {
  const longitude = x / WEB_MERCATOR_RADIUS;
  const latitude = Math.atan(Math.sinh(y / WEB_MERCATOR_RADIUS));
  return [longitude / RADIANS_PER_DEGREE, latitude / RADIANS_PER_DEGREE];
}

function distanceInWebMercator(from: Point, to: Point): number {
  return distanceOnEarth(degreesOfWebMercator(from), degreesOfWebMercator(to));
}

/** The last unit that WKT names is that of its coordinates. */
function symbolOf(crs: string | null): string {
  const units = [...(crs ?? "").matchAll(/UNIT\["([^"]*)"/g)];
  const name = units.at(-1)?.[1] ?? "";
  if (/^met(re|er)/i.test(name)) return "m";
  if (/f(oo|ee)t/i.test(name)) return "ft";
  if (/^degree/i.test(name)) return "°";
  return "units";
}

/** `toMap` is from the view's coordinates to those of the sheet's georeferencing. */
export function mapUnit(
  about: Description,
  geotransform: Transform,
  toMap: (point: Point) => Point,
): Unit {
  const digitsOfPixel = Math.ceil(-Math.log10(pixelSize(geotransform)));
  const digits = Math.min(Math.max(digitsOfPixel + 1, 0), MAX_DIGITS);
  const symbol = symbolOf(about.crs);
  const unit = { label: "Map units", symbol, digits, convert: toMap, distance: straightDistance };
  if (symbol === "°") {
    const lengthDigits = Math.max(digits - METRE_DIGITS_IN_A_DEGREE, 0);
    return { ...unit, symbol: "m", distance: distanceOnEarth, lengthDigits };
  }
  if (WEB_MERCATOR.test(about.crs ?? "")) {
    return { ...unit, symbol: "m", distance: distanceInWebMercator };
  }
  return unit;
}

/** For one page, which the view shows by `transform`. The most telling comes first. */
export function unitsOf(about: Description, transform: Transform): Unit[] {
  const inverse = invert(transform);
  const toPixels = (point: Point) => apply(inverse, point);
  const { geotransform, dpi } = about;
  const units: Unit[] = [];
  if (geotransform) {
    const toMap = (point: Point) => apply(geotransform, toPixels(point));
    units.push(mapUnit(about, geotransform, toMap));
  }
  if (dpi) {
    const [across, down] = dpi;
    const convert = (point: Point): Point => {
      const [column, row] = toPixels(point);
      return [(column / across) * MILLIMETRES_PER_INCH, (row / down) * MILLIMETRES_PER_INCH];
    };
    units.push({ label: "Paper", symbol: "mm", digits: 2, convert, distance: straightDistance });
  }
  units.push({
    label: "Pixels",
    symbol: "px",
    digits: 1,
    convert: toPixels,
    distance: straightDistance,
  });
  return units;
}

export function lengthOf(points: readonly Point[], unit: Unit): number {
  let length = 0;
  let last: Point | undefined;
  for (const point of points.map((inView) => unit.convert(inView))) {
    if (last) length += unit.distance(last, point);
    last = point;
  }
  return length;
}
