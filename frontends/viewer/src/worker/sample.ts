/** A made-up plan of land parcels, for whoever has no sheet at hand. */
import type { Point } from "../geometry";
import type { Files } from "../protocol";
import type { Core } from "./core";
import { contextOf } from "./pieces";

const WIDTH = 3300;
const HEIGHT = 2300;
const COLUMNS = 11;
const ROWS = 7;
const STREET = 3;
/** A metre is ten pixels, and the place is nowhere in particular. */
const WORLD_FILE = "0.1\n0\n0\n-0.1\n1000.05\n5229.95\n";

/** The same number from -1 to 1 for the same arguments. */
function wobble(column: number, row: number): number {
  return Math.sin(column * 12.9898 + row * 78.233) * Math.cos(column * row + row);
}

function corner(column: number, row: number): Point {
  return [
    200 + column * 263 + 45 * wobble(column, row),
    190 + row * 245 + 30 * wobble(row, column + 5) + 40 * Math.sin(column / 2.5),
  ];
}

function drawParcel(pen: OffscreenCanvasRenderingContext2D, column: number, row: number): void {
  const corners = [
    corner(column, row),
    corner(column + 1, row),
    corner(column + 1, row + 1),
    corner(column, row + 1),
  ];
  pen.lineWidth = 4;
  pen.beginPath();
  for (const point of corners) pen.lineTo(...point);
  pen.closePath();
  pen.stroke();
  for (const [x, y] of corners) pen.fillRect(x - 7, y - 7, 14, 14);

  const [x, y] = corner(column, row);
  pen.fillText(String(101 + row * COLUMNS + column), x + 45, y + 85);
  if (wobble(row, column) < 0) return;
  pen.save();
  pen.translate(x + 150, y + 160);
  pen.rotate(wobble(column, row) / 4);
  pen.lineWidth = 2;
  pen.strokeRect(-45, -28, 90, 56);
  for (let hatch = -45; hatch < 45; hatch += 10) pen.fillRect(hatch, -28, 2, 56);
  pen.restore();
}

function drawPlan(): OffscreenCanvas {
  const canvas = new OffscreenCanvas(WIDTH, HEIGHT);
  const pen = contextOf(canvas);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, WIDTH, HEIGHT);
  pen.fillStyle = "black";
  pen.font = "italic 42px serif";
  for (let row = 0; row < ROWS; row++) {
    if (row === STREET) continue;
    for (let column = 0; column < COLUMNS; column++) drawParcel(pen, column, row);
  }
  pen.font = "italic 72px serif";
  pen.fillText("M i l l   L a n e", 1400, 1075);
  pen.font = "56px serif";
  pen.fillText("SAMPLE SHEET 14   ·   made up, and of no real place", 200, HEIGHT - 150);
  pen.lineWidth = 8;
  pen.strokeRect(70, 70, WIDTH - 140, HEIGHT - 140);
  return canvas;
}

export async function makeSample(core: Core): Promise<Files> {
  const drawing = new File([await drawPlan().convertToBlob()], "sample.png");
  const files: Files = new Map([["sample.wld", new File([WORLD_FILE], "sample.wld")]]);
  core.setFiles(new Map([[drawing.name, drawing]]));
  core.call(
    "save",
    drawing.name,
    { output: "sample.cit", dpi: 254, makesBilevel: true },
    (bytes) => {
      files.set("sample.cit", new File([bytes], "sample.cit"));
    },
  );
  return files;
}
