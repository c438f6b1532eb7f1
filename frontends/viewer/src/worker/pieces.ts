/** Parts of a page, at the levels of its pyramid, as pictures. */
import { whole, type Size, type Window } from "../geometry";
import type { Page } from "../protocol";
import type { Core } from "./core";

/** The library's pyramid ends with the first level that fits in this. */
const SMALLEST_SIDE = 256;

export interface Piece {
  canvas: OffscreenCanvas;
  /** The part of the page that it shows, in the page's own pixels. */
  part: Window;
  /** All of the page that is known to be lost. */
  damage: Window[];
}

export function contextOf(canvas: OffscreenCanvas): OffscreenCanvasRenderingContext2D {
  // On the processor, since most pixels are drawn only once.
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
    pixels[index] = 0xff000000 | ((bytes[index] ?? 0) * 0x010101);
  }
  return image;
}

/** The pixels of the level that is `factor` times smaller, as far as they cover `part`. */
export function readPiece(core: Core, page: Page, factor: number, part = whole(page)): Piece {
  const across = page.width / Math.ceil(page.width / factor);
  const down = page.height / Math.ceil(page.height / factor);
  const x = Math.floor(part.x / across);
  const y = Math.floor(part.y / down);
  const right = Math.min(Math.ceil((part.x + part.width) / across), Math.ceil(page.width / factor));
  const bottom = Math.min(
    Math.ceil((part.y + part.height) / down),
    Math.ceil(page.height / factor),
  );
  const window = { x, y, width: right - x, height: bottom - y };

  const canvas = new OffscreenCanvas(window.width, window.height);
  const damage = core.call("read", page.path, { page: page.page, factor, window }, (bytes) => {
    contextOf(canvas).putImageData(imageOf(bytes, window), 0, 0);
  });
  const covered = {
    x: x * across,
    y: y * down,
    width: window.width * across,
    height: window.height * down,
  };
  return { canvas, part: covered, damage };
}
