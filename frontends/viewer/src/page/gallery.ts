/** The thumbnails of a folder. */
import type { Collection, Sheet } from "./collection";
import { element, make } from "./dom";

/** Thumbnails this far out of sight are made too, to be ready when the user scrolls. */
const LOOK_AHEAD = "200px";

/** Its path within the folder that was opened, since subfolders may hold equal names. */
function labelOf(path: string): string {
  return path.slice(path.indexOf("/") + 1);
}

function stateOf(sheet: Sheet): string | undefined {
  if (sheet.isDamaged) return "damaged";
  if (sheet.warnings.size > 0) return "warnings";
  return undefined;
}

export class Gallery {
  private readonly buttons = new Map<Sheet, HTMLButtonElement>();
  private readonly objectUrls: string[] = [];
  /** A thumbnail costs a sheet's decoding, so only those that are scrolled to are made. */
  private readonly watcher: IntersectionObserver;

  constructor(collection: Collection, choose: (sheet: Sheet) => void) {
    const list = element("gallery");
    const sheetOf = new Map<Element, Sheet>();
    this.watcher = new IntersectionObserver(
      (entries) => {
        for (const { target, isIntersecting } of entries) {
          const sheet = sheetOf.get(target);
          if (!isIntersecting || !sheet) continue;
          void this.loadThumbnail(collection, sheet, target as HTMLImageElement);
        }
      },
      { root: list, rootMargin: LOOK_AHEAD },
    );
    list.hidden = collection.sheets.length < 2;
    for (const sheet of collection.sheets) {
      const picture = make("img");
      picture.alt = "";
      const button = make("button", picture, make("span", labelOf(sheet.path)));
      button.title = sheet.path;
      button.addEventListener("click", () => {
        choose(sheet);
      });
      this.buttons.set(sheet, button);
      sheetOf.set(picture, sheet);
      this.mark(sheet);
      this.watcher.observe(picture);
    }
    list.replaceChildren(...this.buttons.values());
    this.moveByArrows(list);
  }

  /** The list is one stop for the tab key. */
  private moveByArrows(list: HTMLElement): void {
    list.onkeydown = (event) => {
      const button = event.target as HTMLElement;
      let next: Element | null = null;
      if (["ArrowDown", "ArrowRight"].includes(event.key)) next = button.nextElementSibling;
      if (["ArrowUp", "ArrowLeft"].includes(event.key)) next = button.previousElementSibling;
      if (!(next instanceof HTMLElement)) return;
      event.preventDefault();
      next.focus();
    };
  }

  private async loadThumbnail(
    collection: Collection,
    sheet: Sheet,
    picture: HTMLImageElement,
  ): Promise<void> {
    this.watcher.unobserve(picture);
    const { width, height } = sheet.description;
    const firstPage = { path: sheet.path, page: 0, width, height };
    try {
      const blob = await collection.client.ask("thumbnail", firstPage);
      picture.src = URL.createObjectURL(blob);
      this.objectUrls.push(picture.src);
    } catch {
      // Choosing the sheet gives the cause.
      picture.alt = "No picture";
    }
  }

  mark(sheet: Sheet): void {
    const button = this.buttons.get(sheet);
    const state = stateOf(sheet);
    if (!button || !state) return;
    button.dataset.state = state;
    button.setAttribute("aria-label", `${labelOf(sheet.path)}, ${state}`);
  }

  select(chosen: Sheet | undefined): void {
    const [first] = this.buttons.keys();
    const tabStop = chosen ?? first;
    for (const [sheet, button] of this.buttons) {
      button.setAttribute("aria-current", String(sheet === chosen));
      button.tabIndex = sheet === tabStop ? 0 : -1;
    }
  }

  close(): void {
    this.watcher.disconnect();
    for (const url of this.objectUrls) URL.revokeObjectURL(url);
  }
}
