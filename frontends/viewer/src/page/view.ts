/** The picture: panning, zooming and rotating. The worker draws what it shows. */
import OlMap from "ol/Map.js";
import View from "ol/View.js";
import { getWidth } from "ol/extent.js";
import ImageLayer from "ol/layer/Image.js";
import Projection from "ol/proj/Projection.js";
import ImageSource from "ol/source/Image.js";

import { extentOf, footprint, pixelSize, type Extent } from "../geometry";
import type { Scene } from "../protocol";
import { Cancelled, type Client } from "./client";
import { messageOf } from "./text";

const PROJECTION = new Projection({ code: "sheet", units: "m" });
/** The screen's pixels for one of the sheet's, at the closest zoom. */
const MAX_MAGNIFICATION = 32;
/** The screen's pixels for the scene's longer side, at the farthest zoom. */
const MIN_SCENE_SIDE = 100;
/** After this the worker gives what it has, so that a map of many sheets fills in by and by. */
const FIRST_MILLISECONDS = 500;
/** Each rough picture gives the next one this much more time. */
const TIME_GROWTH = 1.5;
const REDRAW_DELAY_MILLISECONDS = 50;
const ANIMATION_MILLISECONDS = 200;
const QUARTER_TURN = Math.PI / 2;
const PADDING = [16, 16, 16, 16];

function animationDuration(): number {
  return matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : ANIMATION_MILLISECONDS;
}

export class SheetView {
  readonly map: OlMap;
  /** All of the scene, roughly. It shows where panning has outrun the sharp picture. */
  private readonly backdrop = new ImageLayer();
  private readonly sharp = new ImageLayer();
  private extent: Extent = [0, 0, 1, 1];
  /** Pictures that are being drawn, or soon will be. */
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

  private changePending(change: number): void {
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
    const [left, bottom, right, top] = extent;
    const width = Math.max(Math.round((right - left) / resolution), 1);
    const height = Math.max(Math.round((top - bottom) / resolution), 1);
    this.changePending(1);
    try {
      return await client.ask("draw", { scene, extent, size: { width, height }, milliseconds });
    } catch (error) {
      if (!(error instanceof Cancelled)) this.fail(messageOf(error));
      throw error;
    } finally {
      this.changePending(-1);
    }
  }

  private sharpSource(client: Client, scene: Scene): ImageSource {
    let milliseconds = FIRST_MILLISECONDS;
    let lastDrawing: Promise<unknown> = Promise.resolve();
    let newestRequest = 0;
    const source: ImageSource = new ImageSource({
      projection: PROJECTION,
      loader: async (extent, resolution, pixelRatio) => {
        newestRequest++;
        const request = newestRequest;
        // While one picture is being drawn, the user may move on more than once.
        await lastDrawing;
        // A request that has been overtaken gets no answer.
        if (request !== newestRequest) return new Promise<never>(() => undefined);
        const drawn = this.draw(
          client,
          scene,
          extent as unknown as Extent,
          resolution / pixelRatio,
          milliseconds,
        );
        lastDrawing = drawn.catch(() => undefined);
        const { picture, isRough } = await drawn;
        milliseconds = isRough ? TIME_GROWTH * milliseconds : FIRST_MILLISECONDS;
        if (isRough) this.redrawSoon(source);
        else if (!this.backdrop.getSource()) this.keepAsBackdrop(source, picture, extent);
        return { image: picture, extent, resolution, pixelRatio };
      },
    });
    return source;
  }

  private redrawSoon(source: ImageSource): void {
    this.changePending(1);
    setTimeout(() => {
      source.changed();
      this.changePending(-1);
    }, REDRAW_DELAY_MILLISECONDS);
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
    const corners = scene.pages.flatMap((page) => footprint(page, page.transform));
    let finest = Infinity;
    for (const page of scene.pages) finest = Math.min(finest, pixelSize(page.transform));
    this.extent = extentOf(corners);
    const [left, bottom, right, top] = this.extent;
    const longerSide = Math.max(right - left, top - bottom);
    const view = new View({
      projection: PROJECTION,
      extent: [...this.extent],
      constrainOnlyCenter: true,
      minResolution: finest / MAX_MAGNIFICATION,
      maxResolution: Math.max(longerSide / MIN_SCENE_SIDE, finest),
    });
    this.map.updateSize();
    this.map.setView(view);
    this.showAll();
    this.redraw(client, scene);
  }

  fit(): void {
    this.map.getView().fit([...this.extent], { padding: PADDING, duration: animationDuration() });
  }

  zoom(factor: number): void {
    const view = this.map.getView();
    const current = view.getResolution() ?? 1;
    const resolution = view.getConstrainedResolution(current / factor);
    view.animate({ resolution, duration: animationDuration() });
  }

  /** A quarter turn to the right, or with -1 to the left. */
  rotate(quarters: number): void {
    const view = this.map.getView();
    view.cancelAnimations();
    const quartersSoFar = Math.round(view.getRotation() / QUARTER_TURN);
    const rotation = (quartersSoFar + quarters) * QUARTER_TURN;
    view.animate({ rotation, duration: animationDuration() });
  }

  visibleExtent(): Extent {
    return this.map.getView().calculateExtent() as unknown as Extent;
  }
}
