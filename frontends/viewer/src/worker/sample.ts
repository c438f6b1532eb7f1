/** A made-up plan of land parcels, for whoever has no sheet at hand. */
import type { Point } from "../geometry";
import type { Files } from "../protocol";
import type { Core } from "./core";
import { contextOf } from "./pieces";

const WIDTH = 3300;
const HEIGHT = 2300;
const COLUMNS = 11;
const ROWS = 7;
const STREET_ROW = 3;
const PARCEL_WIDTH = 263;
const PARCEL_HEIGHT = 245;
const FIRST_PARCEL_NUMBER = 101;
const BORDER = 70;
/** Ten pixels to a millimetre. */
const DPI = 254;
/** A metre is ten pixels, and the origin is arbitrary. */
const WORLD_FILE = "0.1\n0\n0\n-0.1\n1000.05\n5229.95\n";

/** From -1 to 1. It looks random, but gives the same plan each time. */
function wobble(column: number, row: number): number {
  return Math.sin(column * 12.9898 + row * 78.233) * Math.cos(column * row + row);
}

function corner(column: number, row: number): Point {
  return [
    200 + column * PARCEL_WIDTH + 45 * wobble(column, row),
    190 + row * PARCEL_HEIGHT + 30 * wobble(row, column + 5) + 40 * Math.sin(column / 2.5),
  ];
}

function drawHouse(pen: OffscreenCanvasRenderingContext2D, centre: Point, angle: number): void {
  const width = 90;
  const height = 56;
  const left = -width / 2;
  const top = -height / 2;
  const hatchSpacing = 10;
  pen.save();
  pen.translate(...centre);
  pen.rotate(angle);
  pen.lineWidth = 2;
  pen.strokeRect(left, top, width, height);
  for (let x = left; x < left + width; x += hatchSpacing) pen.fillRect(x, top, 2, height);
  pen.restore();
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
  pen.fillText(String(FIRST_PARCEL_NUMBER + row * COLUMNS + column), x + 45, y + 85);
  const hasHouse = wobble(row, column) >= 0;
  if (hasHouse) drawHouse(pen, [x + 150, y + 160], wobble(column, row) / 4);
}

function drawPlan(): OffscreenCanvas {
  const canvas = new OffscreenCanvas(WIDTH, HEIGHT);
  const pen = contextOf(canvas);
  pen.fillStyle = "white";
  pen.fillRect(0, 0, WIDTH, HEIGHT);
  pen.fillStyle = "black";
  pen.font = "italic 42px serif";
  for (let row = 0; row < ROWS; row++) {
    if (row === STREET_ROW) continue;
    for (let column = 0; column < COLUMNS; column++) drawParcel(pen, column, row);
  }
  pen.font = "italic 72px serif";
  pen.fillText("M i l l   L a n e", 1400, 1075);
  pen.font = "56px serif";
  pen.fillText("SAMPLE SHEET 14   ·   made up, and of no real place", 200, HEIGHT - 150);
  pen.lineWidth = 8;
  pen.strokeRect(BORDER, BORDER, WIDTH - 2 * BORDER, HEIGHT - 2 * BORDER);
  return canvas;
}

export async function makeSample(core: Core): Promise<Files> {
  const drawing = new File([await drawPlan().convertToBlob()], "sample.png");
  const files: Files = new Map([["sample.wld", new File([WORLD_FILE], "sample.wld")]]);
  core.setFiles(new Map([[drawing.name, drawing]]));
  const options = { output: "sample.cit", dpi: DPI, makesBilevel: true };
  core.call("save", drawing.name, options, (bytes) => {
    files.set("sample.cit", new File([bytes], "sample.cit"));
  });
  return files;
}
