/** Parts of a page, at full resolution or from an overview, as pictures. */
import { whole, type Size, type Window } from "../geometry";
import type { Page } from "../protocol";
import type { Core } from "./core";

/** The library's last overview is the first that fits in this. */
const SMALLEST_SIDE = 256;
/** For a pixel of an ImageData, taken as one little-endian number. */
const OPAQUE = 0xff000000;
const GREY_TO_RGB = 0x010101;

export interface Piece {
  canvas: OffscreenCanvas;
  /** The part of the page that it shows, in the page's own pixels. */
  part: Window;
  /** All of the page that is known to be lost. */
  damage: Window[];
}

export function contextOf(canvas: OffscreenCanvas): OffscreenCanvasRenderingContext2D {
  // This keeps the canvas off the GPU, since most pixels are drawn only once.
  const context = canvas.getContext("2d", { willReadFrequently: true });
  if (!context) throw new Error("this browser cannot draw a picture of that size");
  return context;
}

export function coarsestFactor({ width, height }: Size): number {
  let factor = 1;
  while (Math.ceil(Math.max(width, height) / factor) > SMALLEST_SIDE) factor *= 2;
  return factor;
}

/** `bytes` are grey, or RGBA. */
function imageOf(bytes: Uint8Array, { width, height }: Size): ImageData {
  const image = new ImageData(width, height);
  if (bytes.length === image.data.length) {
    image.data.set(bytes);
    return image;
  }
  const pixels = new Uint32Array(image.data.buffer);
  for (let index = 0; index < bytes.length; index++) {
    const grey = bytes[index] ?? 0;
    pixels[index] = OPAQUE | (grey * GREY_TO_RGB);
  }
  return image;
}

/** The pixels of the overview that is `factor` times smaller, as far as they cover `part`. */
export function readPiece(core: Core, page: Page, factor: number, part = whole(page)): Piece {
  const overviewWidth = Math.ceil(page.width / factor);
  const overviewHeight = Math.ceil(page.height / factor);
  // An overview's size is rounded up, so these may be a little less than `factor`.
  const xFactor = page.width / overviewWidth;
  const yFactor = page.height / overviewHeight;
  const x = Math.floor(part.x / xFactor);
  const y = Math.floor(part.y / yFactor);
  const right = Math.min(Math.ceil((part.x + part.width) / xFactor), overviewWidth);
  const bottom = Math.min(Math.ceil((part.y + part.height) / yFactor), overviewHeight);
  const window = { x, y, width: right - x, height: bottom - y };

  const canvas = new OffscreenCanvas(window.width, window.height);
  const damage = core.call("read", page.path, { page: page.page, factor, window }, (bytes) => {
    contextOf(canvas).putImageData(imageOf(bytes, window), 0, 0);
  });
  const covered = {
    x: x * xFactor,
    y: y * yFactor,
    width: window.width * xFactor,
    height: window.height * yFactor,
  };
  return { canvas, part: covered, damage };
}
