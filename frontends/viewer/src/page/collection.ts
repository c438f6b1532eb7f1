/** The sheets among the files that the user has given. */
import { footprint, pixelSize } from "../geometry";
import type { Description, Files } from "../protocol";
import { Cancelled, Client, type News } from "./client";
import { messageOf } from "./text";

/** WebAssembly counts bytes in 32 bits. */
const MAX_BYTES = 2 ** 31;
/** A file with such an extension is meant as a sheet, so the user is told if it is none. */
const SHEET_EXTENSION =
  /\.(cit|cot|tg4|rle|crl|c29|t29|t27|cmp|ctc|ctb|lsr|mpf|rla|rpf|\d{3})(;\d+)?$/i;
const IMG_SET_EXTENSION = /\.[argb](\.Z)?$/i;
const WORLD_FILE_EXTENSION = /\.(wld|ctw|tgw|citw|cotw)$/i;
const SIDE_FILE_EXTENSION = /\.(prj|wld|..w|...w|...wx|..wx|xml|hgr|tab|points|ovr)$/i;

export interface Sheet {
  path: string;
  /** Of its first page. */
  description: Description;
  warnings: Set<string>;
  isDamaged: boolean;
}

/** A scanner's matrix, which only gives a scale, puts a corner at 0, 0. */
export function isGeoreferenced({ description }: Sheet): boolean {
  const transform = description.geotransform;
  if (!transform) return false;
  const corners = footprint(description, transform);
  return corners.every((corner) => Math.hypot(...corner) > pixelSize(transform));
}

function whyNoSheet(path: string, file: File): string {
  if (file.size === 0) return "it is empty, and so not a sheet";
  if (IMG_SET_EXTENSION.test(path)) {
    return "it is not a sheet by itself; open an Img set's .a, .r, .g and .b files together";
  }
  return "it is not an Intergraph raster, RLA or Img file";
}

/** Of values that are equally common, the first. */
function mostCommon<Value>(values: Value[]): Value | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  const highest = Math.max(...counts.values());
  return [...counts.keys()].find((value) => counts.get(value) === highest);
}

export class Collection {
  readonly sheets: Sheet[] = [];
  /** The georeferenced sheets that can share a map. */
  sheetsOnMap: Sheet[] = [];
  /** Why files that seem to be sheets are not among them. */
  readonly problems: string[] = [];
  readonly client = new Client((news) => {
    this.record(news);
  });
  private readonly warnings = new Map<string, Set<string>>();

  constructor(
    readonly files: Files,
    private readonly onNews: (sheet: Sheet) => void,
  ) {}

  private warningsOf(path: string): Set<string> {
    const known = this.warnings.get(path) ?? new Set();
    this.warnings.set(path, known);
    return known;
  }

  private record(news: News): void {
    if (news.kind === "progress") return;
    if (news.kind === "warning") this.warningsOf(news.path).add(news.message);
    const sheet = this.sheets.find(({ path }) => path === news.path);
    if (!sheet) return;
    if (news.kind === "damage") {
      if (sheet.isDamaged) return;
      sheet.isDamaged = true;
    }
    this.onNews(sheet);
  }

  /** Returns the paths of the files that make up the sheet, if it is one. */
  private async add(path: string, file: File): Promise<string[]> {
    const members = await this.client.ask("identify", { path });
    if (members.length === 0) {
      const isChosenByName = !path.includes("/") && !SIDE_FILE_EXTENSION.test(path);
      const isMeantAsSheet = isChosenByName || SHEET_EXTENSION.test(path);
      if (isMeantAsSheet) throw new Error(`${path}: ${whyNoSheet(path, file)}`);
      return [];
    }
    if (file.size > MAX_BYTES) {
      throw new Error(
        `${path}: it is too large for a browser, which takes 2 GB; the command ingr takes it`,
      );
    }
    const description = await this.client.ask("describe", { path, page: 0, codePage: "auto" });
    this.sheets.push({ path, description, warnings: this.warningsOf(path), isDamaged: false });
    return members;
  }

  /** Those in the most common CRS. A sheet with none is taken to be in that too. */
  private async chooseForMap(): Promise<Sheet[]> {
    const georeferenced = this.sheets.filter(isGeoreferenced);
    const stated = georeferenced.flatMap((sheet) => sheet.description.crs ?? []);
    const systems = [...new Set(stated)];
    const groups = await this.client.ask("groupSystems", { systems });
    const groupOf = (crs: string) => groups[systems.indexOf(crs)];
    const commonest = mostCommon(stated.map(groupOf));
    return georeferenced.filter(({ description: { crs } }) => !crs || groupOf(crs) === commonest);
  }

  /** Whoever opens one sheet and one world file believes that they belong together. */
  private warnOfStrayWorldFile(): void {
    const [sheet] = this.sheets;
    if (!sheet || this.sheets.length > 1 || isGeoreferenced(sheet)) return;
    const stemOf = (path: string) => path.replace(/\.[^.]*$/, "").toLowerCase();
    for (const path of this.files.keys()) {
      if (WORLD_FILE_EXTENSION.test(path) && stemOf(path) !== stemOf(sheet.path)) {
        sheet.warnings.add(`${path} is not used: a world file must be named like its sheet`);
      }
    }
  }

  async load(progress: (done: number) => void): Promise<void> {
    await this.client.ask("setFiles", { files: this.files });
    const order = new Intl.Collator(undefined, { numeric: true });
    const sorted = [...this.files].sort(([one], [other]) => order.compare(one, other));
    const taken = new Set<string>();
    for (const [index, [path, file]] of sorted.entries()) {
      progress(index / sorted.length);
      if (taken.has(path)) continue;
      try {
        const members = await this.add(path, file);
        for (const member of members) taken.add(member);
      } catch (error) {
        if (error instanceof Cancelled) throw error;
        this.problems.push(messageOf(error));
      }
    }
    this.warnOfStrayWorldFile();
    this.sheetsOnMap = await this.chooseForMap();
  }
}
