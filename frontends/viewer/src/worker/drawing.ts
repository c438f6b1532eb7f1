/** Draws sheets as the screen needs them, and keeps their thumbnails. */
import { pixelSize, whole, windowIn, type Window } from "../geometry";
import type { Drawing, Page, ScenePage, Reply } from "../protocol";
import type { Core } from "./core";
import { Painter, type Frame, type PagePart } from "./painter";
import { coarsestFactor, readPiece, type Piece } from "./pieces";

/** Each takes up to 256 KiB. */
const KEPT_THUMBNAILS = 500;
/** A ratio that rounding left just below a power of two still counts as that power. */
const ROUNDING_ALLOWANCE = 1e-6;

function keyOf(page: Page): string {
  return `${String(page.page)} ${page.path}`;
}

/** That of the coarsest overview that is still as fine as the screen. */
function factorFor(page: ScenePage, scale: number): number {
  const pixelsPerScreenPixel = 1 / (pixelSize(page.transform) * scale);
  const level = Math.floor(Math.log2(pixelsPerScreenPixel) + ROUNDING_ALLOWANCE);
  return 2 ** Math.max(level, 0);
}

function partsInView(frame: Frame): PagePart[] {
  const parts: PagePart[] = [];
  for (const page of frame.scene.pages) {
    const part = windowIn(frame.extent, page.transform, page);
    if (part) parts.push({ page, part });
  }
  return parts;
}

export class Renderer {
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

  /** A sheet that cannot be read is reported once, and must not cost the others. */
  private pieceFor(page: ScenePage, part: Window, scale: number): Piece | undefined {
    if (this.failed.has(keyOf(page))) return undefined;
    const factor = factorFor(page, scale);
    try {
      if (factor >= coarsestFactor(page)) return this.smallest(page);
      return this.read(page, factor, part);
    } catch (error) {
      this.failed.add(keyOf(page));
      this.tell({ kind: "warning", path: page.path, message: (error as Error).message });
      this.tell({ kind: "damage", path: page.path, page: page.page });
      return undefined;
    }
  }

  private damageOf(page: Page, piece: Piece | undefined): Window[] {
    if (this.failed.has(keyOf(page))) return [whole(page)];
    return piece?.damage ?? [];
  }

  draw(frame: Frame): Drawing {
    const deadline = performance.now() + frame.milliseconds;
    const painter = new Painter(frame);
    const shown = partsInView(frame);
    const lost: PagePart[] = [];
    let isRough = false;
    painter.fill(shown, "white", "source-over");
    for (const { page, part } of shown) {
      isRough ||= performance.now() > deadline;
      const piece = isRough
        ? this.thumbnails.get(keyOf(page))
        : this.pieceFor(page, part, painter.scale);
      if (piece) painter.draw(page, piece);
      for (const window of this.damageOf(page, piece)) lost.push({ page, part: window });
    }
    if (frame.scene.isInverted) painter.fill(shown, "white", "difference");
    painter.markLoss(lost);
    for (const { page } of shown) painter.markIfTiny(page);
    return { picture: painter.canvas.transferToImageBitmap(), isRough };
  }
}
