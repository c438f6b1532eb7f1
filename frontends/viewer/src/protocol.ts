/** What the page and its worker say to each other. */
import type { Extent, Size, Transform, Window } from "./geometry";

/** The user's files, by their paths within what was dropped. */
export type Files = Map<string, File>;

export interface Description extends Size {
  format: string;
  pageCount: number;
  isBilevel: boolean;
  colors: string;
  coding: string | null;
  tileSize: number | null;
  overviewCount: number;
  orientation: string;
  dpi: [number, number] | null;
  geotransform: Transform | null;
  controlPointCount: number;
  /** The side file that gives the georeferencing, if the header does not. */
  georeferencingFile: string | null;
  crs: string | null;
  fields: [string, string][];
}

export interface Page extends Size {
  path: string;
  page: number;
}

export interface ScenePage extends Page {
  transform: Transform;
}

export interface Scene {
  pages: ScenePage[];
  isInverted: boolean;
}

export interface Drawing {
  picture: ImageBitmap;
  /** Whether time ran out, and some sheets are only thumbnails or outlines. */
  isRough: boolean;
}

export type Extension = "tif" | "pdf" | "png";

/** For each task, what it is given and what it answers. */
export interface Tasks {
  start: [{ core: Uint8Array<ArrayBuffer> }, null];
  setFiles: [{ files: Files }, null];
  identify: [{ path: string }, string[]];
  describe: [{ path: string; page: number; codePage: string }, Description];
  /** For each CRS, the index of the first one that is the same system. */
  groupSystems: [{ systems: string[] }, number[]];
  thumbnail: [Page, Blob];
  draw: [{ scene: Scene; extent: Extent; size: Size; milliseconds: number }, Drawing];
  save: [
    { path: string; codePage: string; extension: Extension; page?: number; window?: Window },
    Blob,
  ];
  makeSample: [null, Files];
}

export type Task = keyof Tasks;
export type Question = { [Name in Task]: { task: Name; given: Tasks[Name][0] } }[Task];

export type Reply =
  | { kind: "value"; value: unknown }
  | { kind: "error"; message: string }
  | { kind: "progress"; done: number }
  | { kind: "warning"; path: string; message: string }
  | { kind: "damage"; path: string; page: number };
