/** Points, windows and affine transforms, for both the page and the worker. */

/** From a sheet's pixels to a map's coordinates, as a GDAL geotransform. */
export type Transform = readonly [number, number, number, number, number, number];
export type Point = readonly [number, number];
/** Left, bottom, right and top. */
export type Extent = readonly [number, number, number, number];

export interface Size {
  width: number;
  height: number;
}

export interface Window extends Size {
  x: number;
  y: number;
}

export function apply(transform: Transform, [column, row]: Point): Point {
  const [x, xAcross, xDown, y, yAcross, yDown] = transform;
  return [x + column * xAcross + row * xDown, y + column * yAcross + row * yDown];
}

export function determinant([, xAcross, xDown, , yAcross, yDown]: Transform): number {
  return xAcross * yDown - xDown * yAcross;
}

export function invert(transform: Transform): Transform {
  const [x, xAcross, xDown, y, yAcross, yDown] = transform;
  const scale = 1 / determinant(transform);
  return [
    (xDown * y - yDown * x) * scale,
    yDown * scale,
    -xDown * scale,
    (yAcross * x - xAcross * y) * scale,
    -yAcross * scale,
    xAcross * scale,
  ];
}

/** The side of a square with one pixel's area. */
export function pixelSize(transform: Transform): number {
  return Math.sqrt(Math.abs(determinant(transform)));
}

export function cornersOf({ x, y, width, height }: Window): Point[] {
  return [
    [x, y],
    [x + width, y],
    [x + width, y + height],
    [x, y + height],
  ];
}

export function whole({ width, height }: Size): Window {
  return { x: 0, y: 0, width, height };
}

export function extentOf(points: readonly Point[]): Extent {
  let left = Infinity;
  let bottom = Infinity;
  let right = -Infinity;
  let top = -Infinity;
  for (const [x, y] of points) {
    left = Math.min(left, x);
    bottom = Math.min(bottom, y);
    right = Math.max(right, x);
    top = Math.max(top, y);
  }
  return [left, bottom, right, top];
}

/** A sheet's corners in the map's coordinates. */
export function footprint(size: Size, transform: Transform): Point[] {
  return cornersOf(whole(size)).map((corner) => apply(transform, corner));
}

/** The whole pixels of a sheet that lie in an extent, if any do. */
export function windowIn(extent: Extent, transform: Transform, size: Size): Window | undefined {
  const [left, bottom, right, top] = extent;
  const corners = cornersOf({ x: left, y: bottom, width: right - left, height: top - bottom });
  const inverse = invert(transform);
  const cornersInPixels = corners.map((corner) => apply(inverse, corner));
  const [firstColumn, firstRow, lastColumn, lastRow] = extentOf(cornersInPixels);
  const x = Math.max(Math.floor(firstColumn), 0);
  const y = Math.max(Math.floor(firstRow), 0);
  const width = Math.min(Math.ceil(lastColumn), size.width) - x;
  const height = Math.min(Math.ceil(lastRow), size.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : undefined;
}
