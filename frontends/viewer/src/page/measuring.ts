/** The pointer's coordinates, the scale bar, and the tape measure. */
import Feature from "ol/Feature.js";
import type OlMap from "ol/Map.js";
import LineString from "ol/geom/LineString.js";
import MultiPoint from "ol/geom/MultiPoint.js";
import DoubleClickZoom from "ol/interaction/DoubleClickZoom.js";
import VectorLayer from "ol/layer/Vector.js";
import VectorSource from "ol/source/Vector.js";
import { Circle, Fill, Stroke, Style } from "ol/style.js";

import type { Point } from "../geometry";
import { byId, element, isPressed, make, setPressed } from "./dom";
import { formatNumber } from "./text";
import { lengthOf, type Unit } from "./units";

/** In the screen's pixels. */
const LONGEST_BAR = 160;
/** Enough for any round length, which is written without trailing zeros. */
const BAR_DIGITS = 10;
/** The bar leaves room for the position on a phone. */
const LARGEST_SHARE_OF_BAR = 0.3;
const TAPE_COLOR = "#0b6bcb";
const TAPE = new Style({
  stroke: new Stroke({ color: TAPE_COLOR, width: 2.5 }),
  image: new Circle({
    radius: 4,
    fill: new Fill({ color: "white" }),
    stroke: new Stroke({ color: TAPE_COLOR, width: 2 }),
  }),
});

function asPoint([x = 0, y = 0]: number[]): Point {
  return [x, y];
}

/** 1, 2 or 5 times a power of ten, and no more than `limit`. */
function roundLength(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  if (5 * power <= limit) return 5 * power;
  if (2 * power <= limit) return 2 * power;
  return power;
}

function hint(): string {
  if (matchMedia("(pointer: coarse)").matches) return "Tap each point.";
  return "Click each point, or press Enter for the middle. Esc starts again.";
}

export class Measuring {
  private units: Unit[] = [];
  private points: Point[] = [];
  private readonly choice = byId("units", HTMLSelectElement);
  private readonly tape = new VectorSource();

  constructor(private readonly map: OlMap) {
    map.addLayer(new VectorLayer({ source: this.tape, style: TAPE }));
    map.on("pointermove", ({ coordinate }) => {
      this.showPosition(asPoint(coordinate));
    });
    map.on("click", ({ coordinate }) => {
      this.addPoint(asPoint(coordinate));
      this.showPosition(asPoint(coordinate));
    });
    map.on("moveend", () => {
      this.showScale();
      // Whoever uses the keyboard has the middle for a pointer.
      if (!element("map").matches(":hover")) this.showPosition(this.centre());
    });
    this.choice.addEventListener("change", () => {
      this.refresh();
    });
  }

  private get unit(): Unit | undefined {
    return this.units[this.choice.selectedIndex];
  }

  private centre(): Point {
    return asPoint(this.map.getView().getCenter() ?? []);
  }

  /** For another scene. The user's choice stays, if it has that unit too. */
  setUnits(units: Unit[]): void {
    const chosen = this.choice.selectedIndex > 0 ? this.unit?.label : undefined;
    this.units = units;
    this.choice.replaceChildren(...units.map((unit) => make("option", unit.label)));
    const index = units.findIndex((unit) => unit.label === chosen);
    this.choice.selectedIndex = Math.max(index, 0);
    this.clear();
  }

  toggle(): void {
    const isOn = !isPressed("measure");
    setPressed("measure", isOn);
    element("map").classList.toggle("measuring", isOn);
    // Two quick clicks are then two points.
    for (const interaction of this.map.getInteractions().getArray()) {
      if (interaction instanceof DoubleClickZoom) interaction.setActive(!isOn);
    }
    this.clear();
    if (isOn) element("map").focus();
  }

  addPoint(point = this.centre()): void {
    if (!isPressed("measure")) return;
    this.points.push(point);
    this.refresh();
  }

  clear(): void {
    this.points = [];
    this.refresh();
  }

  private lengthText(): string {
    const { unit } = this;
    if (!unit || this.points.length < 2) return hint();
    const length = lengthOf(this.points, unit);
    const digits = unit.lengthDigits ?? unit.digits;
    return `${formatNumber(length, digits)} ${unit.symbol}`;
  }

  private refresh(): void {
    const coordinates = this.points.map((point) => [...point]);
    this.tape.clear();
    this.tape.addFeatures([
      new Feature(new LineString(coordinates)),
      new Feature(new MultiPoint(coordinates)),
    ]);
    const result = element("length");
    result.hidden = !isPressed("measure");
    result.textContent = this.lengthText();
    this.showScale();
    this.showPosition(this.centre());
  }

  private showPosition(point: Point): void {
    const { unit } = this;
    if (!unit) return;
    const [x, y] = unit.convert(point);
    // On a narrow screen, the line breaks between the two.
    element("position").replaceChildren(
      make("span", `x ${x.toFixed(unit.digits)}`),
      " ",
      make("span", `y ${y.toFixed(unit.digits)}`),
    );
  }

  private showScale(): void {
    const { unit } = this;
    const view = this.map.getView();
    const resolution = view.getResolution();
    if (!unit || !resolution) return;
    const [x, y] = this.centre();
    const angle = view.getRotation();
    const nextPixel: Point = [x + resolution * Math.cos(angle), y + resolution * Math.sin(angle)];
    const pixelLength = lengthOf([[x, y], nextPixel], unit);
    const room = Math.min(LONGEST_BAR, LARGEST_SHARE_OF_BAR * element("map").clientWidth);
    const length = roundLength(room * pixelLength);
    const bar = element("scale");
    bar.style.width = `${String(length / pixelLength)}px`;
    bar.textContent = `${formatNumber(length, BAR_DIGITS)} ${unit.symbol}`;
  }
}
