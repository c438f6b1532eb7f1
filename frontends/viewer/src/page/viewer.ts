/** What is on screen: which sheet and page, or the map of all. */
import { windowIn, type Transform } from "../geometry";
import type { Description, Files, PlacedPage, Scene } from "../protocol";
import { Cancelled } from "./client";
import { Collection, isPlaced, type Sheet } from "./collection";
import { notify, showHeader } from "./details";
import { byId, element, isPressed, messageOf, nameOf, number, setPressed } from "./dom";
import { Gallery } from "./gallery";
import { Measuring } from "./measuring";
import type { Offer } from "./saving";
import { mapUnit, unitsOf } from "./units";
import { SheetView } from "./view";

/** Upright as on paper, also if its pixels are not square. */
function onPaper({ dpi }: Description): Transform {
  return [0, 1, 0, 0, 0, dpi ? -dpi[0] / dpi[1] : -1];
}

/** Of the placed sheets, the most that can share a map. One with no CRS is taken to be in theirs. */
function sheetsForMap(sheets: Sheet[]): Sheet[] {
  const nameOfCrs = ({ description }: Sheet) =>
    /"([^"]*)"/.exec(description.crs ?? "")?.[1] ?? description.crs;
  const placed = sheets.filter(isPlaced);
  const counts = new Map<string, number>();
  for (const name of placed.map(nameOfCrs)) {
    if (name) counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  const [commonest] = [...counts].sort((one, other) => other[1] - one[1]);
  return placed.filter((sheet) => [null, commonest?.[0]].includes(nameOfCrs(sheet)));
}

export class Viewer {
  readonly view = new SheetView(element("map"), (message) => {
    this.complain([message]);
  });
  readonly measuring = new Measuring(this.view.map);
  private readonly codePage = byId("code-page", HTMLSelectElement);
  private collection: Collection | undefined;
  private arriving: Collection | undefined;
  private gallery: Gallery | undefined;
  /** Nothing while the map of all shows. */
  private shown: { sheet: Sheet; page: number } | undefined;
  private pages: PlacedPage[] = [];
  /** Counts the user's choices, so that a late answer to an earlier one is dropped. */
  private turn = 0;

  complain(problems: string[]): void {
    const title = problems.length > 1 ? `${number(problems.length)} problems` : "A problem";
    notify("problems", title, problems);
  }

  /** What was open stays so if there is no sheet among these files. */
  async open(files: Files, problems: string[]): Promise<void> {
    this.arriving?.client.end();
    const collection = new Collection(files, (sheet) => {
      this.hear(sheet);
    });
    this.arriving = collection;
    const bar = byId("opening", HTMLProgressElement);
    bar.hidden = false;
    try {
      await collection.load((done) => (bar.value = done));
    } catch (error) {
      if (error instanceof Cancelled) return;
      collection.problems.push(messageOf(error));
    }
    this.arriving = undefined;
    bar.hidden = true;
    const [first] = collection.sheets;
    const all = [...problems, ...collection.problems];
    if (!first && all.length === 0)
      all.push("There is no sheet among these files. Open side files together with their sheet.");
    this.complain(all);
    if (!first) {
      collection.client.end();
      return;
    }
    this.adopt(collection);
    await this.showSheet(first, 0);
    element("map").focus();
  }

  private adopt(collection: Collection): void {
    this.collection?.client.end();
    this.gallery?.close();
    this.collection = collection;
    this.gallery = new Gallery(collection, (sheet) => void this.showSheet(sheet, 0));
    document.body.classList.add("has-sheets");
    element("show-map").hidden = sheetsForMap(collection.sheets).length < 2;
  }

  private hear(sheet: Sheet): void {
    this.gallery?.mark(sheet);
    if (!this.shown || this.shown.sheet === sheet) this.showWarnings();
  }

  private showWarnings(): void {
    const all = this.collection?.sheets ?? [];
    const paths = new Set(this.pages.map((page) => page.path));
    const sheets = all.filter((sheet) => paths.has(sheet.path));
    const lines = sheets.flatMap((sheet) => [...sheet.warnings]);
    for (const sheet of this.shown ? [] : all.filter((own) => !paths.has(own.path))) {
      const why = isPlaced(sheet) ? "is in another coordinate system" : "has no georeferencing";
      lines.push(`${sheet.path}: it ${why}, and is not on the map`);
    }
    const isDamaged = sheets.some((sheet) => sheet.isDamaged);
    notify("warnings", isDamaged ? "Damaged. What is lost is marked in red" : "Warnings", lines);
  }

  private scene(): Scene {
    return { pages: this.pages, isInverted: isPressed("invert") };
  }

  private present(collection: Collection, title: string): void {
    const { shown } = this;
    const pageCount = shown?.sheet.description.pageCount ?? 1;
    document.title = `${title} – ingr`;
    element("title").textContent = title;
    element("map").setAttribute("aria-label", `${title}. Arrow keys pan; plus and minus zoom.`);
    element("pages").hidden = pageCount < 2;
    element("page-number").textContent = `${number((shown?.page ?? 0) + 1)} / ${number(pageCount)}`;
    document.body.classList.toggle("shows-map", !shown);
    setPressed("show-map", !shown);
    this.gallery?.select(shown?.sheet);
    this.showWarnings();
    this.view.show(collection.client, this.scene());
  }

  private async describe(sheet: Sheet, page: number): Promise<Description | undefined> {
    const turn = ++this.turn;
    try {
      const codePage = this.codePage.value;
      const about = await this.collection?.client.ask("describe", {
        path: sheet.path,
        page,
        codePage,
      });
      return turn === this.turn ? about : undefined;
    } catch (error) {
      if (!(error instanceof Cancelled)) this.complain([messageOf(error)]);
      return undefined;
    }
  }

  async showSheet(sheet: Sheet, page: number): Promise<void> {
    const about = await this.describe(sheet, page);
    if (!about || !this.collection) return;
    const transform = onPaper(about);
    this.shown = { sheet, page };
    this.pages = [{ path: sheet.path, page, width: about.width, height: about.height, transform }];
    showHeader(about);
    this.present(this.collection, nameOf(sheet.path));
    this.measuring.setUnits(unitsOf(about, transform));
  }

  toggleMap(): void {
    const sheets = sheetsForMap(this.collection?.sheets ?? []);
    const [first] = sheets;
    if (!this.collection || !first?.description.geotransform || sheets.length < 2) return;
    if (!this.shown) {
      void this.showSheet(first, 0);
      return;
    }
    this.turn++;
    this.shown = undefined;
    this.pages = sheets.flatMap(({ path, description: { width, height, geotransform } }) =>
      geotransform ? [{ path, page: 0, width, height, transform: geotransform }] : [],
    );
    this.present(this.collection, `Map of ${number(sheets.length)} sheets`);
    const withCrs = sheets.find((sheet) => sheet.description.crs) ?? first;
    this.measuring.setUnits([
      mapUnit(withCrs.description, first.description.geotransform, (point) => point),
    ]);
  }

  turnPage(by: number): void {
    if (!this.shown) return;
    const page = this.shown.page + by;
    if (page >= 0 && page < this.shown.sheet.description.pageCount)
      void this.showSheet(this.shown.sheet, page);
  }

  async rereadHeader(): Promise<void> {
    const about = this.shown && (await this.describe(this.shown.sheet, this.shown.page));
    if (about) showHeader(about);
  }

  toggleInverted(): void {
    setPressed("invert", !isPressed("invert"));
    if (this.collection) this.view.redraw(this.collection.client, this.scene());
  }

  offer(): Offer | undefined {
    if (!this.collection) return undefined;
    const { files, sheets } = this.collection;
    const offer: Offer = {
      files,
      paths: sheets.map((sheet) => sheet.path),
      codePage: this.codePage.value,
    };
    const [page] = this.pages;
    if (this.shown && page) {
      const inView = windowIn(this.view.visibleExtent(), page.transform, page);
      offer.shown = {
        path: page.path,
        page: page.page,
        pageCount: this.shown.sheet.description.pageCount,
        inView,
      };
    }
    return offer;
  }
}
