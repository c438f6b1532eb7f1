/** The user's files, read a chunk at a time, so that a large one needs no memory of its size. */
import type { Files } from "../protocol";

/** Each read through the browser has a fixed cost, so small reads are slow. */
const CHUNK_BYTES = 512 * 1024;
const KEPT_CHUNKS = 32;

function folderAndStem(path: string): string {
  const start = path.lastIndexOf("/") + 1;
  const [stem = ""] = path.slice(start).split(/[.;]/);
  return path.slice(0, start) + stem.toLowerCase();
}

export class GivenFiles {
  private readonly reader = new FileReaderSync();
  /** The most recently used last. */
  private readonly chunks = new Map<string, Uint8Array>();
  /** File names, by their folder and stem. */
  private readonly namesakes = new Map<string, string[]>();

  constructor(private readonly files: Files) {
    for (const path of files.keys()) {
      const key = folderAndStem(path);
      const names = this.namesakes.get(key) ?? [];
      names.push(path.slice(path.lastIndexOf("/") + 1));
      this.namesakes.set(key, names);
    }
  }

  /** The names that may be a sheet's side files. */
  namesBeside(path: string): string[] {
    return this.namesakes.get(folderAndStem(path)) ?? [];
  }

  /** Returns -1 if there is no such file. */
  size(path: string): number {
    return this.files.get(path)?.size ?? -1;
  }

  /** Returns the count of bytes read, or -1. */
  read(path: string, offset: number, buffer: Uint8Array): number {
    const offsetInChunk = offset % CHUNK_BYTES;
    try {
      const chunk = this.chunk(path, offset - offsetInChunk);
      const bytes = chunk.subarray(offsetInChunk, offsetInChunk + buffer.length);
      buffer.set(bytes);
      return bytes.length;
    } catch {
      return -1;
    }
  }

  private chunk(path: string, start: number): Uint8Array {
    const key = `${String(start)} ${path}`;
    let chunk = this.chunks.get(key);
    if (!chunk) {
      const file = this.files.get(path);
      if (!file) throw new Error(`there is no ${path}`);
      const slice = file.slice(start, start + CHUNK_BYTES);
      chunk = new Uint8Array(this.reader.readAsArrayBuffer(slice));
    }
    this.chunks.delete(key);
    this.chunks.set(key, chunk);
    const [oldest] = this.chunks.keys();
    if (this.chunks.size > KEPT_CHUNKS && oldest) this.chunks.delete(oldest);
    return chunk;
  }
}
