/** The dialog that saves. It has a worker of its own, which it ends to cancel. */
import type { Window } from "../geometry";
import type { Extension, Files, Tasks } from "../protocol";
import { Cancelled, Client } from "./client";
import { byId, element, onClick } from "./dom";
import { listInto } from "./notices";
import { formatNumber, messageOf, nameOf } from "./text";
import { Archive } from "./zipping";

/** What there is to save. */
export interface Offer {
  files: Files;
  paths: string[];
  /** One for each sheet that could not be opened. */
  problems: string[];
  codePage: string;
  /** The sheet on screen, unless that shows the map of all. */
  shown?: { path: string; page: number; pageCount: number; inView: Window | undefined };
}

type Order = Tasks["save"][0];

/** As in PLAN.CIT;1, on a CD or from VMS. */
const VERSION = /;\d+$/;
/** In DRAW.001, the extension is what tells the sheets apart. */
const EXTENSION_UNLESS_NUMERIC = /(?<=[^/])\.(?!\d+$)[^./]*$/;

function outputName(path: string, extension: Extension, suffix = ""): string {
  const withoutVersion = path.replace(VERSION, "");
  const stem = withoutVersion.replace(EXTENSION_UNLESS_NUMERIC, "");
  return `${stem}${suffix}.${extension}`;
}

/** If a.tif is taken, it is a.cit.tif, and then a.cit-2.tif. */
function unusedName(archive: Archive, path: string, extension: Extension): string {
  let name = outputName(path, extension);
  for (let copy = 1; archive.has(name); copy++) {
    const suffix = copy > 1 ? `-${String(copy)}` : "";
    name = `${path}${suffix}.${extension}`;
  }
  return name;
}

/** After the folder that was opened, if one was. */
function zipName([first = ""]: string[]): string {
  const slash = first.indexOf("/");
  return slash < 0 ? "sheets.zip" : `${first.slice(0, slash)}.zip`;
}

/** A page or a part must not be mistaken for the whole file. */
function suffixOf({ page, window }: Order): string {
  const pageSuffix = page === undefined ? "" : `-page-${String(page + 1)}`;
  return window ? `${pageSuffix}-part` : pageSuffix;
}

function offerPart(id: string, isOffered: boolean): void {
  const choice = byId(id, HTMLInputElement);
  choice.disabled = !isOffered;
  if (choice.parentElement) choice.parentElement.hidden = !isOffered;
}

export class Saving {
  private readonly dialog = byId("saving", HTMLDialogElement);
  private readonly form = byId("saving-form", HTMLFormElement);
  private readonly bar = byId("saving-progress", HTMLProgressElement);
  private readonly link = byId("saved", HTMLAnchorElement);
  private offer: Offer | undefined;
  private client: Client | undefined;
  private readonly notes = new Set<string>();
  private sheetsDone = 0;

  constructor() {
    this.form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.offer && !this.client) void this.run(this.offer);
    });
    onClick("saving-close", () => {
      this.dialog.close();
    });
    this.dialog.addEventListener("close", () => this.client?.end());
  }

  open(offer: Offer): void {
    this.offer = offer;
    offerPart("part-sheet", offer.shown !== undefined);
    offerPart("part-view", offer.shown?.inView !== undefined);
    offerPart("part-all", offer.paths.length > 1);
    const defaultPart = offer.shown ? "part-sheet" : "part-all";
    byId(defaultPart, HTMLInputElement).checked = true;
    this.reset();
    this.dialog.showModal();
  }

  private reset(): void {
    this.notes.clear();
    this.showResult("");
    URL.revokeObjectURL(this.link.href);
    this.link.hidden = true;
  }

  private showResult(result: string): void {
    element("saving-result").textContent = result;
    listInto("saving-notes", [...this.notes]);
  }

  private setBusy(isBusy: boolean): void {
    this.bar.hidden = !isBusy;
    element("saving-close").textContent = isBusy ? "Cancel" : "Close";
    element("saving-start").setAttribute("aria-disabled", String(isBusy));
  }

  private download(name: string, content: Blob): void {
    this.link.href = URL.createObjectURL(content);
    this.link.download = name;
    this.link.textContent = name;
    this.link.hidden = false;
    this.link.click();
  }

  private async run(offer: Offer): Promise<void> {
    const choices = new FormData(this.form);
    const extension = choices.get("format") as Extension;
    const part = choices.get("part");
    this.reset();
    this.setBusy(true);
    this.sheetsDone = 0;
    this.bar.max = part === "all" ? offer.paths.length : 1;
    this.bar.value = 0;
    const client = new Client((news) => {
      if (news.kind === "progress") this.bar.value = this.sheetsDone + news.done;
      if (news.kind === "warning") this.notes.add(news.message);
    });
    this.client = client;
    try {
      await client.ask("setFiles", { files: offer.files });
      if (part === "all") await this.saveAll(client, offer, extension);
      else await this.saveOne(client, offer, extension, part === "view");
    } catch (error) {
      if (!(error instanceof Cancelled)) this.showResult(`Not saved. ${messageOf(error)}`);
    } finally {
      client.end();
      this.client = undefined;
      this.setBusy(false);
    }
  }

  private async saveOne(
    client: Client,
    { shown, codePage }: Offer,
    extension: Extension,
    isPart: boolean,
  ): Promise<void> {
    if (!shown) return;
    const order: Order = { path: shown.path, codePage, extension };
    // A TIFF or a PDF takes all the pages.
    const isOnePage = isPart || extension === "png";
    if (shown.pageCount > 1 && isOnePage) order.page = shown.page;
    if (isPart && shown.inView) order.window = shown.inView;
    const name = outputName(nameOf(shown.path), extension, suffixOf(order));
    const content = await client.ask("save", order);
    this.download(name, content);
    this.showResult(this.notes.size > 0 ? "Saved, with these warnings:" : "Saved.");
  }

  private async saveAll(client: Client, offer: Offer, extension: Extension): Promise<void> {
    const { paths, problems, codePage } = offer;
    const archive = new Archive();
    for (const problem of problems) this.notes.add(`Not saved: ${problem}`);
    for (const path of paths) {
      const name = unusedName(archive, path, extension);
      try {
        const content = await client.ask("save", { path, codePage, extension });
        await archive.add(name, content);
      } catch (error) {
        if (error instanceof Cancelled) throw error;
        this.notes.add(`Not saved: ${messageOf(error)}`);
      }
      this.sheetsDone++;
      this.bar.value = this.sheetsDone;
    }
    const savedCount = archive.count;
    if (!this.dialog.open) return;
    if (this.notes.size > 0) {
      const lines = [...this.notes].map((note) => `${note}\r\n`);
      await archive.add("warnings.txt", new Blob([lines.join("")]));
    }
    if (savedCount > 0) this.download(zipName(paths), archive.finish());
    const sheetCount = paths.length + problems.length;
    this.showResult(`Saved ${formatNumber(savedCount)} of ${formatNumber(sheetCount)} sheets.`);
  }
}
