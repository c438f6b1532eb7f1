/** Draws sheets as the screen needs them, and keeps their thumbnails. */
import { apply, around, cornersOf, pixelSize, whole, windowIn, type Window } from "../geometry";
import type { Drawing, Page, ScenePage, Reply, Tasks } from "../protocol";
import type { Core } from "./core";
import { coarsestFactor, contextOf, readPiece, type Piece } from "./pieces";

const LOSS_COLOR = "rgba(214, 40, 40, 0.55)";
const MARKER_COLOR = "#0b6bcb";
/** In the screen's pixels. */
const TINY_SIDE = 5;
/** Each takes up to 256 KiB. */
const KEPT_THUMBNAILS = 500;

type Frame = Tasks["draw"][0];

function keyOf(page: Page): string {
  return `${String(page.page)} ${page.path}`;
}

class Painter {
  readonly canvas: OffscreenCanvas;
  private readonly context: OffscreenCanvasRenderingContext2D;
  /** The screen's pixels for one unit of the map. */
  readonly scale: number;

  constructor(private readonly frame: Frame) {
    this.canvas = new OffscreenCanvas(frame.size.width, frame.size.height);
    this.context = contextOf(this.canvas);
    this.scale = frame.size.width / (frame.extent[2] - frame.extent[0]);
  }

  private onScreen(page: ScenePage, part: Window): [number, number][] {
    const [left, , , top] = this.frame.extent;
    return cornersOf(part).map((corner) => {
      const [x, y] = apply(page.transform, corner);
      return [(x - left) * this.scale, (top - y) * this.scale];
    });
  }

  /** All in one path, so that where they overlap is filled once. */
  fill(parts: [ScenePage, Window][], color: string, mode: GlobalCompositeOperation): void {
    const { context } = this;
    context.beginPath();
    for (const [page, part] of parts) {
      const [, xAcross, xDown, , yAcross, yDown] = page.transform;
      const corners = this.onScreen(page, part);
      // A mirrored sheet goes round the other way, and would cut a hole.
      if (xAcross * yDown > xDown * yAcross) corners.reverse();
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
  markLoss(parts: [ScenePage, Window][]): void {
    this.fill(parts, LOSS_COLOR, "source-over");
    this.context.strokeStyle = LOSS_COLOR;
    this.context.stroke();
  }

  /** A sheet that is too small to see gets a square around it. */
  markIfTiny(page: ScenePage): void {
    const [left, top, right, bottom] = around(this.onScreen(page, whole(page)));
    if (Math.max(right - left, bottom - top) > TINY_SIDE) return;
    this.context.globalCompositeOperation = "source-over";
    this.context.strokeStyle = MARKER_COLOR;
    this.context.lineWidth = 2;
    this.context.strokeRect(left - TINY_SIDE, top - TINY_SIDE, 2 * TINY_SIDE, 2 * TINY_SIDE);
  }

  /** White leaves what is under it, so paper is transparent. */
  draw(page: ScenePage, { canvas, part }: Piece): void {
    const [first, second, , fourth] = this.onScreen(page, part);
    if (!first || !second || !fourth) return;
    const { context } = this;
    const across = [
      (second[0] - first[0]) / canvas.width,
      (second[1] - first[1]) / canvas.width,
    ] as const;
    const down = [
      (fourth[0] - first[0]) / canvas.height,
      (fourth[1] - first[1]) / canvas.height,
    ] as const;
    context.save();
    context.setTransform(...across, ...down, ...first);
    // From close up, the user wants to see the scan's own pixels.
    context.imageSmoothingEnabled = Math.hypot(...across) < 3;
    context.globalCompositeOperation = "multiply";
    context.drawImage(canvas, 0, 0);
    context.restore();
  }
}

export class Studio {
  private readonly thumbnails = new Map<string, Piece>();
  private readonly failed = new Set<string>();

  constructor(
    private readonly core: Core,
    private readonly tell: (reply: Reply) => void,
  ) {}

  private read(page: Page, factor: number, part?: Window): Piece {
    const piece = readPiece(this.core, page, factor, part);
    if (piece.damage.length > 0) this.tell({ kind: "damage", path: page.path, page: page.page });
    return piece;
  }

  private smallest(page: Page): Piece {
    const piece = this.thumbnails.get(keyOf(page)) ?? this.read(page, coarsestFactor(page));
    if (this.thumbnails.size < KEPT_THUMBNAILS) this.thumbnails.set(keyOf(page), piece);
    return piece;
  }

  thumbnail(page: Page): Promise<Blob> {
    return this.smallest(page).canvas.convertToBlob();
  }

  /** A sheet that cannot be read is said once, and must not cost the others. */
  private pieceFor(page: ScenePage, part: Window, scale: number): Piece | undefined {
    if (this.failed.has(keyOf(page))) return undefined;
    const step = 1 / (pixelSize(page.transform) * scale);
    const factor = 2 ** Math.max(Math.floor(Math.log2(step) + 1e-6), 0);
    try {
      return factor >= coarsestFactor(page) ? this.smallest(page) : this.read(page, factor, part);
    } catch (error) {
      this.failed.add(keyOf(page));
      this.tell({ kind: "warning", path: page.path, message: (error as Error).message });
      this.tell({ kind: "damage", path: page.path, page: page.page });
      return undefined;
    }
  }

  draw(frame: Frame): Drawing {
    const deadline = performance.now() + frame.milliseconds;
    const painter = new Painter(frame);
    const shown = frame.scene.pages.flatMap((page): [ScenePage, Window][] => {
      const part = windowIn(frame.extent, page.transform, page);
      return part ? [[page, part]] : [];
    });
    const lost: [ScenePage, Window][] = [];
    let isRough = false;
    painter.fill(shown, "white", "source-over");
    for (const [page, part] of shown) {
      isRough ||= performance.now() > deadline;
      const piece = isRough
        ? this.thumbnails.get(keyOf(page))
        : this.pieceFor(page, part, painter.scale);
      if (piece) painter.draw(page, piece);
      const damage = this.failed.has(keyOf(page)) ? [whole(page)] : (piece?.damage ?? []);
      for (const window of damage) lost.push([page, window]);
    }
    if (frame.scene.isInverted) painter.fill(shown, "white", "difference");
    painter.markLoss(lost);
    for (const [page] of shown) painter.markIfTiny(page);
    return { picture: painter.canvas.transferToImageBitmap(), isRough };
  }
}
