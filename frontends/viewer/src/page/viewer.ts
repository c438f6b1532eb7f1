/** What is on screen: which sheet and page, or the map of all. */
import { windowIn, type Transform } from "../geometry";
import type { Description, Files, ScenePage, Scene } from "../protocol";
import { Cancelled } from "./client";
import { Collection, isGeoreferenced, type Sheet } from "./collection";
import { showHeader } from "./details";
import { byId, element, isPressed, setPressed } from "./dom";
import { Gallery } from "./gallery";
import { Measuring } from "./measuring";
import { notify } from "./notices";
import type { Offer } from "./saving";
import { formatNumber, messageOf, nameOf } from "./text";
import { mapUnit, unitsOf } from "./units";
import { SheetView } from "./view";

const NO_SHEET = "There is no sheet among these files. Open side files together with their sheet.";

/** Upright as on paper, also if its pixels are not square. */
function onPaper({ dpi }: Description): Transform {
  const [dpiAcross, dpiDown] = dpi ?? [1, 1];
  const pixelHeight = dpiAcross / dpiDown;
  return [0, 1, 0, 0, 0, -pixelHeight];
}

function pagesOnMap(sheets: Sheet[]): ScenePage[] {
  const pages: ScenePage[] = [];
  for (const { path, description } of sheets) {
    const { width, height, geotransform } = description;
    if (geotransform) pages.push({ path, page: 0, width, height, transform: geotransform });
  }
  return pages;
}

/** What the map of all leaves out, and what it assumes. */
function notesOnMap({ sheets, sheetsOnMap }: Collection): string[] {
  const hasCrs = sheetsOnMap.some((sheet) => sheet.description.crs);
  const notes = [];
  for (const sheet of sheets) {
    if (!isGeoreferenced(sheet)) {
      notes.push(`${sheet.path}: it has no georeferencing, and is not on the map`);
    } else if (!sheetsOnMap.includes(sheet)) {
      notes.push(`${sheet.path}: it is in another coordinate system, and is not on the map`);
    } else if (hasCrs && !sheet.description.crs) {
      notes.push(`${sheet.path}: it names no coordinate system, so that of the others is assumed`);
    }
  }
  return notes;
}

export class Viewer {
  readonly view = new SheetView(element("map"), (message) => {
    this.showProblems([message]);
  });
  readonly measuring = new Measuring(this.view.map);
  private readonly codePage = byId("code-page", HTMLSelectElement);
  private collection: Collection | undefined;
  private opening: Collection | undefined;
  private gallery: Gallery | undefined;
  /** Nothing while the map of all shows. */
  private shown: { sheet: Sheet; page: number } | undefined;
  private pages: ScenePage[] = [];
  /** Counts the user's choices, so that a late answer to an earlier one is dropped. */
  private choiceCount = 0;

  showProblems(problems: string[]): void {
    const title = problems.length > 1 ? `${formatNumber(problems.length)} problems` : "A problem";
    notify("problems", title, problems);
  }

  /** What was open stays so if there is no sheet among these files. */
  async open(files: Files, problems: string[]): Promise<void> {
    this.opening?.client.end();
    const collection = new Collection(files, (sheet) => {
      this.showNews(sheet);
    });
    collection.problems.push(...problems);
    this.opening = collection;
    const bar = byId("opening", HTMLProgressElement);
    bar.hidden = false;
    try {
      await collection.load((done) => {
        bar.value = done;
      });
    } catch (error) {
      if (error instanceof Cancelled) return;
      collection.problems.push(messageOf(error));
    }
    this.opening = undefined;
    bar.hidden = true;
    const [first] = collection.sheets;
    const allProblems = [...collection.problems];
    if (!first && allProblems.length === 0) allProblems.push(NO_SHEET);
    this.showProblems(allProblems);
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
    element("show-map").hidden = collection.sheetsOnMap.length < 2;
    setPressed("invert", false);
  }

  private showNews(sheet: Sheet): void {
    this.gallery?.mark(sheet);
    if (!this.shown || this.shown.sheet === sheet) this.showWarnings();
  }

  private showWarnings(): void {
    const all = this.collection?.sheets ?? [];
    const paths = new Set(this.pages.map((page) => page.path));
    const sheets = all.filter((sheet) => paths.has(sheet.path));
    const lines = sheets.flatMap((sheet) => [...sheet.warnings]);
    if (this.collection && !this.shown) lines.push(...notesOnMap(this.collection));
    const isDamaged = sheets.some((sheet) => sheet.isDamaged);
    notify("warnings", isDamaged ? "Damaged. What is lost is marked in red" : "Warnings", lines);
  }

  private scene(): Scene {
    return { pages: this.pages, isInverted: isPressed("invert") };
  }

  private present(collection: Collection, title: string): void {
    const { shown } = this;
    const pageCount = shown?.sheet.description.pageCount ?? 1;
    const pageNumber = (shown?.page ?? 0) + 1;
    document.title = `${title} – ingr`;
    element("title").textContent = title;
    element("map").setAttribute("aria-label", `${title}. Arrow keys pan; plus and minus zoom.`);
    element("pages").hidden = pageCount < 2;
    element("page-number").textContent = `${formatNumber(pageNumber)} / ${formatNumber(pageCount)}`;
    document.body.classList.toggle("shows-map", !shown);
    setPressed("show-map", !shown);
    this.gallery?.select(shown?.sheet);
    this.showWarnings();
    this.view.show(collection.client, this.scene());
  }

  private async describe(sheet: Sheet, page: number): Promise<Description | undefined> {
    this.choiceCount++;
    const choice = this.choiceCount;
    try {
      const question = { path: sheet.path, page, codePage: this.codePage.value };
      const about = await this.collection?.client.ask("describe", question);
      return choice === this.choiceCount ? about : undefined;
    } catch (error) {
      if (!(error instanceof Cancelled)) this.showProblems([messageOf(error)]);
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
    const sheets = this.collection?.sheetsOnMap ?? [];
    const [first] = sheets;
    if (!this.collection || !first?.description.geotransform || sheets.length < 2) return;
    if (!this.shown) {
      void this.showSheet(first, 0);
      return;
    }
    this.choiceCount++;
    this.shown = undefined;
    this.pages = pagesOnMap(sheets);
    this.present(this.collection, `Map of ${formatNumber(sheets.length)} sheets`);
    const withCrs = sheets.find((sheet) => sheet.description.crs) ?? first;
    const unit = mapUnit(withCrs.description, first.description.geotransform, (point) => point);
    this.measuring.setUnits([unit]);
  }

  turnPage(by: number): void {
    if (!this.shown) return;
    const { sheet } = this.shown;
    const page = this.shown.page + by;
    if (page >= 0 && page < sheet.description.pageCount) void this.showSheet(sheet, page);
  }

  async rereadHeader(): Promise<void> {
    if (!this.shown) return;
    const about = await this.describe(this.shown.sheet, this.shown.page);
    if (about) showHeader(about);
  }

  toggleInverted(): void {
    setPressed("invert", !isPressed("invert"));
    if (this.collection) this.view.redraw(this.collection.client, this.scene());
  }

  offer(): Offer | undefined {
    if (!this.collection) return undefined;
    const { files, sheets, problems } = this.collection;
    const offer: Offer = {
      files,
      paths: sheets.map((sheet) => sheet.path),
      problems,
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
