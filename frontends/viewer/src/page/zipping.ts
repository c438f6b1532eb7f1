/** A zip that grows file by file, in blobs, which a browser may keep on disk. */
import { Zip, ZipPassThrough } from "fflate";

/** Room for the zip's central directory. */
const DIRECTORY_BYTES = 2 ** 25;
/** The limits of a zip without Zip64. */
const MAX_BYTES = 2 ** 32 - DIRECTORY_BYTES;
const MAX_FILES = 65535;

export class Archive {
  private readonly parts: Blob[] = [];
  private readonly names = new Set<string>();
  private size = 0;
  private readonly zip = new Zip((error, bytes) => {
    if (error) throw error;
    this.parts.push(new Blob([bytes]));
    this.size += bytes.length;
  });

  /** It ignores case, as some file systems do. */
  has(name: string): boolean {
    return this.names.has(name.toLowerCase());
  }

  get count(): number {
    return this.names.size;
  }

  /** It is stored as it is, since all our outputs are compressed already. */
  async add(name: string, content: Blob): Promise<void> {
    if (this.size + content.size > MAX_BYTES || this.count === MAX_FILES) {
      throw new Error(`${name}: the zip is full; save the rest of the folder apart`);
    }
    this.names.add(name.toLowerCase());
    const entry = new ZipPassThrough(name);
    this.zip.add(entry);
    const reader = content.stream().getReader();
    for (;;) {
      const { value, done } = await reader.read();
      entry.push(value ?? new Uint8Array(), done);
      if (done) return;
    }
  }

  finish(): Blob {
    this.zip.end();
    return new Blob(this.parts, { type: "application/zip" });
  }
}
