/** Paints one frame: the pieces of sheets, and the marks over them. */
import {
  apply,
  cornersOf,
  determinant,
  extentOf,
  whole,
  type Point,
  type Window,
} from "../geometry";
import type { ScenePage, Tasks } from "../protocol";
import { contextOf, type Piece } from "./pieces";

const LOSS_COLOR = "rgba(214, 40, 40, 0.55)";
const MARKER_COLOR = "#0b6bcb";
const MARKER_LINE_WIDTH = 2;
/** In the screen's pixels. */
const TINY_SIDE = 5;
/** From this magnification on, the user wants to see the scan's own pixels. */
const UNSMOOTHED_MAGNIFICATION = 3;

export type Frame = Tasks["draw"][0];

export interface PagePart {
  page: ScenePage;
  part: Window;
}

/** One of `count` equal steps between two points. */
function step([fromX, fromY]: Point, [toX, toY]: Point, count: number): Point {
  return [(toX - fromX) / count, (toY - fromY) / count];
}

export class Painter {
  readonly canvas: OffscreenCanvas;
  private readonly context: OffscreenCanvasRenderingContext2D;
  /** The screen's pixels for one unit of the map. */
  readonly scale: number;

  constructor(private readonly frame: Frame) {
    this.canvas = new OffscreenCanvas(frame.size.width, frame.size.height);
    this.context = contextOf(this.canvas);
    const [left, , right] = frame.extent;
    this.scale = frame.size.width / (right - left);
  }

  private onScreen(page: ScenePage, part: Window): Point[] {
    const [left, , , top] = this.frame.extent;
    return cornersOf(part).map((corner) => {
      const [x, y] = apply(page.transform, corner);
      return [(x - left) * this.scale, (top - y) * this.scale];
    });
  }

  /** All in one path, so that where they overlap is filled once. */
  fill(parts: PagePart[], color: string, mode: GlobalCompositeOperation): void {
    const { context } = this;
    context.beginPath();
    for (const { page, part } of parts) {
      const corners = this.onScreen(page, part);
      // A mirrored sheet goes round the other way, and would cut a hole.
      if (determinant(page.transform) > 0) corners.reverse();
      for (const [index, corner] of corners.entries()) {
        if (index === 0) context.moveTo(...corner);
        else context.lineTo(...corner);
      }
      context.closePath();
    }
    context.globalCompositeOperation = mode;
    context.fillStyle = color;
    context.fill();
  }

  /** One lost line must show at any scale. */
  markLoss(parts: PagePart[]): void {
    this.fill(parts, LOSS_COLOR, "source-over");
    this.context.strokeStyle = LOSS_COLOR;
    this.context.stroke();
  }

  /** A sheet that is too small to see gets a square around it. */
  markIfTiny(page: ScenePage): void {
    const [left, top, right, bottom] = extentOf(this.onScreen(page, whole(page)));
    if (Math.max(right - left, bottom - top) > TINY_SIDE) return;
    this.context.globalCompositeOperation = "source-over";
    this.context.strokeStyle = MARKER_COLOR;
    this.context.lineWidth = MARKER_LINE_WIDTH;
    this.context.strokeRect(left - TINY_SIDE, top - TINY_SIDE, 2 * TINY_SIDE, 2 * TINY_SIDE);
  }

  /** White leaves what is under it, so paper is transparent. */
  draw(page: ScenePage, { canvas, part }: Piece): void {
    const [topLeft, topRight, , bottomLeft] = this.onScreen(page, part);
    if (!topLeft || !topRight || !bottomLeft) return;
    const { context } = this;
    const across = step(topLeft, topRight, canvas.width);
    const down = step(topLeft, bottomLeft, canvas.height);
    context.save();
    context.setTransform(...across, ...down, ...topLeft);
    context.imageSmoothingEnabled = Math.hypot(...across) < UNSMOOTHED_MAGNIFICATION;
    context.globalCompositeOperation = "multiply";
    context.drawImage(canvas, 0, 0);
    context.restore();
  }
}
