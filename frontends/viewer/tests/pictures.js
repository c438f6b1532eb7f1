/** Reading a sheet back off a screenshot. */

/** What the page leaves free around a sheet that it shows whole, and its closest zoom. */
const MARGIN = 16;
const MAX_MAGNIFICATION = 32;
const RGBA_BYTES = 4;
const RGB_BYTES = 3;

/** Where a sheet with square pixels lies in a view that shows all of it. */
export function fitted(view, sheet, density = 1) {
  const scale = Math.min(
    (view.width - 2 * MARGIN * density) / sheet.width,
    (view.height - 2 * MARGIN * density) / sheet.height,
    MAX_MAGNIFICATION * density,
  );
  const left = (view.width - sheet.width * scale) / 2;
  const top = (view.height - sheet.height * scale) / 2;
  return { scale, left, top };
}

export function colorAt({ width, data }, x, y) {
  const start = RGBA_BYTES * (Math.floor(y) * width + Math.floor(x));
  return [...data.subarray(start, start + RGB_BYTES)];
}

/** The screen's colour at the centre of each of the sheet's pixels, row by row. */
export function colorsOnScreen(screenshot, sheet, density = 1) {
  const { scale, left, top } = fitted(screenshot, sheet, density);
  const colors = [];
  for (let row = 0.5; row < sheet.height; row++) {
    for (let column = 0.5; column < sheet.width; column++) {
      colors.push(colorAt(screenshot, left + column * scale, top + row * scale));
    }
  }
  return colors;
}

/** Of a decoded PNG on white paper, row by row. */
export function colorsOf({ data }) {
  const colors = [];
  for (let start = 0; start < data.length; start += RGBA_BYTES) {
    const opacity = data[start + RGB_BYTES] / 255;
    const color = [...data.subarray(start, start + RGB_BYTES)];
    colors.push(color.map((level) => level * opacity + 255 * (1 - opacity)));
  }
  return colors;
}

export function meanDifference(colors, others) {
  const levels = others.flat();
  const differences = colors.flat().map((level, index) => Math.abs(level - levels[index]));
  return differences.reduce((sum, difference) => sum + difference) / differences.length;
}
