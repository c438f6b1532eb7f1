/** The user's files, read a piece at a time, so that a large one needs no memory of its size. */
import type { Files } from "../protocol";

/** Each read of the browser's takes a while, whatever its length. */
const PIECE_BYTES = 1 << 19;
const KEPT_PIECES = 32;

function folderAndStem(path: string): string {
  const start = path.lastIndexOf("/") + 1;
  const [stem = ""] = path.slice(start).split(/[.;]/);
  return path.slice(0, start) + stem.toLowerCase();
}

export class GivenFiles {
  private readonly reader = new FileReaderSync();
  /** The most recently used last. */
  private readonly pieces = new Map<string, Uint8Array>();
  private readonly namesakes = new Map<string, string[]>();

  constructor(private readonly files: Files) {
    for (const path of files.keys()) {
      const names = this.namesakes.get(folderAndStem(path)) ?? [];
      names.push(path.slice(path.lastIndexOf("/") + 1));
      this.namesakes.set(folderAndStem(path), names);
    }
  }

  /** The names that may be a sheet's side files. */
  namesBeside(path: string): string[] {
    return this.namesakes.get(folderAndStem(path)) ?? [];
  }

  size(path: string): number {
    return this.files.get(path)?.size ?? -1;
  }

  /** Returns the count of bytes read, or -1. */
  read(path: string, offset: number, buffer: Uint8Array): number {
    const start = offset - (offset % PIECE_BYTES);
    try {
      const rest = this.piece(path, start).subarray(offset - start, offset - start + buffer.length);
      buffer.set(rest);
      return rest.length;
    } catch {
      return -1;
    }
  }

  private piece(path: string, start: number): Uint8Array {
    const key = `${String(start)} ${path}`;
    let piece = this.pieces.get(key);
    if (!piece) {
      const file = this.files.get(path);
      if (!file) throw new Error(`there is no ${path}`);
      piece = new Uint8Array(this.reader.readAsArrayBuffer(file.slice(start, start + PIECE_BYTES)));
    }
    this.pieces.delete(key);
    this.pieces.set(key, piece);
    const [oldest] = this.pieces.keys();
    if (this.pieces.size > KEPT_PIECES && oldest) this.pieces.delete(oldest);
    return piece;
  }
}
