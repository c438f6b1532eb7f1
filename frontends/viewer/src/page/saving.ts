/** The dialog that saves. It has a worker of its own, so that cancelling is ending that. */
import type { Window } from "../geometry";
import type { Ending, Files, Tasks } from "../protocol";
import { Cancelled, Client } from "./client";
import { listInto } from "./details";
import { byId, element, messageOf, nameOf, number, onClick } from "./dom";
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

/** In DRAW.001, the ending is what tells the sheets apart. */
function outputName(path: string, ending: Ending, suffix = ""): string {
  const withoutVersion = path.replace(/;\d+$/, "");
  const stem = withoutVersion.replace(/(?<=[^/])\.(?!\d+$)[^./]*$/, "");
  return `${stem}${suffix}.${ending}`;
}

/** A page or a part must not be mistaken for the whole file. */
function suffixOf({ page, window }: Order): string {
  const pageSuffix = page === undefined ? "" : `-page-${String(page + 1)}`;
  return window ? `${pageSuffix}-part` : pageSuffix;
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
    const isOffered = {
      sheet: offer.shown,
      view: offer.shown?.inView,
      all: offer.paths.length > 1,
    };
    for (const [part, is] of Object.entries(isOffered)) {
      const choice = byId(`part-${part}`, HTMLInputElement);
      choice.disabled = !is;
      if (choice.parentElement) choice.parentElement.hidden = !is;
    }
    byId(offer.shown ? "part-sheet" : "part-all", HTMLInputElement).checked = true;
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
    const ending = choices.get("format") as Ending;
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
      if (part === "all") await this.saveAll(client, offer, ending);
      else await this.saveOne(client, offer, ending, part === "view");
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
    ending: Ending,
    isPart: boolean,
  ): Promise<void> {
    if (!shown) return;
    const order: Order = { path: shown.path, codePage, ending };
    // A TIFF or a PDF takes all the pages.
    if (shown.pageCount > 1 && (isPart || ending === "png")) order.page = shown.page;
    if (isPart && shown.inView) order.window = shown.inView;
    const name = outputName(nameOf(shown.path), ending, suffixOf(order));
    this.download(name, await client.ask("save", order));
    this.showResult(this.notes.size > 0 ? "Saved, with these warnings:" : "Saved.");
  }

  private async saveAll(client: Client, offer: Offer, ending: Ending): Promise<void> {
    const { paths, problems, codePage } = offer;
    const archive = new Archive();
    for (const problem of problems) this.notes.add(`Not saved: ${problem}`);
    for (const path of paths) {
      let name = outputName(path, ending);
      for (let copy = 1; archive.has(name); copy++) {
        name = `${path}${copy > 1 ? `-${String(copy)}` : ""}.${ending}`;
      }
      try {
        await archive.add(name, await client.ask("save", { path, codePage, ending }));
      } catch (error) {
        if (error instanceof Cancelled) throw error;
        this.notes.add(`Not saved: ${messageOf(error)}`);
      }
      this.sheetsDone++;
      this.bar.value = this.sheetsDone;
    }
    const savedCount = archive.count;
    if (!this.dialog.open) return;
    if (this.notes.size > 0)
      await archive.add("warnings.txt", new Blob([[...this.notes, ""].join("\r\n")]));
    const [first = ""] = paths;
    const folder = first.includes("/") ? first.slice(0, first.indexOf("/")) : "sheets";
    if (savedCount > 0) this.download(`${folder}.zip`, archive.finish());
    this.showResult(
      `Saved ${number(savedCount)} of ${number(paths.length + problems.length)} sheets.`,
    );
  }
}
