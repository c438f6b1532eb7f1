/** The library, as WebAssembly. Its side of this is in ../../core. */
import type { Window } from "../geometry";
import type { Description, Files, Reply } from "../protocol";
import { GivenFiles } from "./files";

/** Finer steps would flood the page with messages. */
const PROGRESS_STEP = 0.01;

interface Exports {
  memory: WebAssembly.Memory;
  call(length: number): void;
}

/** For each call, what it is given and what it answers. */
interface Calls {
  identify: [object, string[]];
  describe: [{ page: number; codePage: string }, Description];
  groupSystems: [{ systems: string[] }, number[]];
  read: [{ page: number; factor: number; window: Window }, Window[]];
  save: [
    {
      output: string;
      codePage?: string;
      page?: number;
      window?: Window;
      dpi?: number;
      makesBilevel?: boolean;
    },
    null,
  ];
  forget: [object, null];
}

/** The bytes lie in the library's memory, and are valid only until this returns. */
type TakeBytes = (bytes: Uint8Array<ArrayBuffer>) => void;

interface Call {
  path: string;
  request: Uint8Array;
  take: TakeBytes | undefined;
  answer: string;
}

export class Core {
  private files = new GivenFiles(new Map());
  private exports: Exports | undefined;
  private current: Call = { path: "", request: new Uint8Array(), take: undefined, answer: "" };

  constructor(
    private readonly module: WebAssembly.Module,
    private readonly tell: (reply: Reply) => void,
  ) {}

  setFiles(files: Files): void {
    this.files = new GivenFiles(files);
    this.call("forget", "", {});
  }

  call<Name extends keyof Calls>(
    task: Name,
    path: string,
    given: Calls[Name][0],
    take?: TakeBytes,
  ): Calls[Name][1] {
    const names = this.files.namesBeside(path);
    const request = new TextEncoder().encode(JSON.stringify({ ...given, task, path, names }));
    this.current = { path, request, take, answer: "" };
    try {
      this.exports ??= this.instantiate();
      this.exports.call(request.length);
    } catch (cause) {
      // It stopped half-way, so the next call gets a new instance.
      this.exports = undefined;
      throw new Error(`${path}: it is too large for this browser, or cannot be read`, { cause });
    }
    const answer = JSON.parse(this.current.answer) as { value: Calls[Name][1]; error?: string };
    if (answer.error !== undefined) throw new Error(answer.error);
    return answer.value;
  }

  private bytes(start: number, length: number): Uint8Array<ArrayBuffer> {
    if (!this.exports) throw new Error("the library is not running");
    // WebAssembly passes addresses as signed, so those above 2 GiB arrive negative.
    return new Uint8Array(this.exports.memory.buffer, start >>> 0, length >>> 0);
  }

  private text(start: number, length: number): string {
    return new TextDecoder().decode(this.bytes(start, length));
  }

  private instantiate(): Exports {
    let lastProgress = 0;
    const host = {
      request: (start: number, length: number) => {
        this.bytes(start, length).set(this.current.request);
      },
      answer: (start: number, length: number) => {
        this.current.answer = this.text(start, length);
      },
      bytes: (start: number, length: number) => {
        this.current.take?.(this.bytes(start, length));
      },
      warning: (start: number, length: number) => {
        this.tell({ kind: "warning", path: this.current.path, message: this.text(start, length) });
      },
      progress: (done: number) => {
        if (Math.abs(done - lastProgress) < PROGRESS_STEP) return;
        lastProgress = done;
        this.tell({ kind: "progress", done });
      },
      size: (pathStart: number, pathLength: number) => {
        return this.files.size(this.text(pathStart, pathLength));
      },
      read: (
        pathStart: number,
        pathLength: number,
        offset: number,
        start: number,
        length: number,
      ) => {
        const path = this.text(pathStart, pathLength);
        return this.files.read(path, offset, this.bytes(start, length));
      },
    };
    return new WebAssembly.Instance(this.module, { host }).exports as unknown as Exports;
  }
}
