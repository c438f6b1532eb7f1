/** The picture: panning, zooming and turning. The worker draws what it shows. */
import OlMap from "ol/Map.js";
import View from "ol/View.js";
import { getWidth } from "ol/extent.js";
import ImageLayer from "ol/layer/Image.js";
import Projection from "ol/proj/Projection.js";
import ImageSource from "ol/source/Image.js";

import { apply, around, cornersOf, pixelSize, whole, type Extent } from "../geometry";
import type { Scene } from "../protocol";
import { Cancelled, type Client } from "./client";
import { messageOf } from "./dom";

const PROJECTION = new Projection({ code: "sheet", units: "m" });
/** The screen's pixels for one of the sheet's, from closest up. */
const MOST_MAGNIFIED = 32;
/** After this the worker gives what it has, so that a map of many sheets fills in by and by. */
const FIRST_MILLISECONDS = 500;
const PADDING = [16, 16, 16, 16];

function duration(): number {
  return matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : 200;
}

export class SheetView {
  readonly map: OlMap;
  /** All of the scene, roughly. It shows where panning has outrun the sharp picture. */
  private readonly backdrop = new ImageLayer();
  private readonly sharp = new ImageLayer();
  private extent: Extent = [0, 0, 1, 1];
  private pending = 0;
  /** The view as it was when a scene was first shown. */
  private firstView = "";

  constructor(
    private readonly target: HTMLElement,
    private readonly fail: (message: string) => void,
  ) {
    this.map = new OlMap({ target, controls: [], layers: [this.backdrop, this.sharp] });
    // Two pictures of different sharpness must not both show where one is clear.
    this.map.on("movestart", () => {
      this.backdrop.setOpacity(1);
    });
    this.map.on("rendercomplete", () => {
      this.backdrop.setOpacity(0);
    });
    // A notice or a panel may take room before the user has moved.
    this.map.on("change:size", () => {
      if (this.currentView() === this.firstView) this.showAll();
    });
  }

  private currentView(): string {
    const view = this.map.getView();
    return [view.getCenter(), view.getResolution(), view.getRotation()].join();
  }

  private showAll(): void {
    this.map.getView().fit([...this.extent], { padding: PADDING, size: this.map.getSize() });
    this.firstView = this.currentView();
  }

  private setPending(change: number): void {
    this.pending += change;
    this.target.setAttribute("aria-busy", String(this.pending > 0));
  }

  private async draw(
    client: Client,
    scene: Scene,
    extent: Extent,
    resolution: number,
    milliseconds: number,
  ) {
    const width = Math.max(Math.round((extent[2] - extent[0]) / resolution), 1);
    const height = Math.max(Math.round((extent[3] - extent[1]) / resolution), 1);
    this.setPending(1);
    try {
      return await client.ask("draw", { scene, extent, size: { width, height }, milliseconds });
    } catch (error) {
      if (!(error instanceof Cancelled)) this.fail(messageOf(error));
      throw error;
    } finally {
      this.setPending(-1);
    }
  }

  private sharpSource(client: Client, scene: Scene): ImageSource {
    let milliseconds = FIRST_MILLISECONDS;
    let last: Promise<unknown> = Promise.resolve();
    let newest = 0;
    const source: ImageSource = new ImageSource({
      projection: PROJECTION,
      loader: async (extent, resolution, pixelRatio) => {
        const turn = ++newest;
        // While one picture is being drawn, the user may move on more than once.
        await last;
        if (turn !== newest) return new Promise<never>(() => undefined);
        const drawn = this.draw(
          client,
          scene,
          extent as unknown as Extent,
          resolution / pixelRatio,
          milliseconds,
        );
        last = drawn.catch(() => undefined);
        const { picture, isRough } = await drawn;
        milliseconds = isRough ? 1.5 * milliseconds : FIRST_MILLISECONDS;
        if (isRough) this.redrawSoon(source);
        else if (!this.backdrop.getSource()) this.keepAsBackdrop(source, picture, extent);
        return { image: picture, extent, resolution, pixelRatio };
      },
    });
    return source;
  }

  private redrawSoon(source: ImageSource): void {
    this.setPending(1);
    setTimeout(() => {
      source.changed();
      this.setPending(-1);
    }, 50);
  }

  /** The first picture is of everything, unless the user was quick. */
  private keepAsBackdrop(from: ImageSource, image: ImageBitmap, extent: number[]): void {
    if (this.sharp.getSource() !== from) return;
    const still = { image, extent, resolution: getWidth(extent) / image.width };
    this.backdrop.setSource(new ImageSource({ projection: PROJECTION, loader: () => still }));
  }

  /** Draws the same view anew. */
  redraw(client: Client, scene: Scene): void {
    this.backdrop.setSource(null);
    this.sharp.setSource(this.sharpSource(client, scene));
  }

  show(client: Client, scene: Scene): void {
    const corners = scene.pages.flatMap((page) =>
      cornersOf(whole(page)).map((corner) => apply(page.transform, corner)),
    );
    const finest = scene.pages.reduce(
      (least, page) => Math.min(least, pixelSize(page.transform)),
      Infinity,
    );
    this.extent = around(corners);
    const [left, bottom, right, top] = this.extent;
    const view = new View({
      projection: PROJECTION,
      extent: [...this.extent],
      constrainOnlyCenter: true,
      minResolution: finest / MOST_MAGNIFIED,
      maxResolution: Math.max((right - left) / 100, (top - bottom) / 100, finest),
    });
    this.map.updateSize();
    this.map.setView(view);
    this.showAll();
    this.redraw(client, scene);
  }

  fit(): void {
    this.map.getView().fit([...this.extent], { padding: PADDING, duration: duration() });
  }

  zoom(factor: number): void {
    const view = this.map.getView();
    const resolution = view.getConstrainedResolution((view.getResolution() ?? 1) / factor);
    view.animate({ resolution, duration: duration() });
  }

  /** A quarter turn to the right, or with -1 to the left. */
  turn(quarters: number): void {
    const view = this.map.getView();
    view.cancelAnimations();
    const now = Math.round(view.getRotation() / (Math.PI / 2));
    view.animate({ rotation: ((now + quarters) * Math.PI) / 2, duration: duration() });
  }

  visibleExtent(): Extent {
    return this.map.getView().calculateExtent() as unknown as Extent;
  }
}
