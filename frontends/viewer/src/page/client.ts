/** The page's end of a worker. */
import type { Reply, Task, Tasks } from "../protocol";
import { element } from "./dom";
import { inPagesWords } from "./wording";

export type News = Exclude<Reply, { kind: "value" | "error" }>;

interface Job {
  task: Task;
  given: unknown;
  resolve: (value: never) => void;
  reject: (error: Error) => void;
}

export class Cancelled extends Error {}

let workerAddress: string | undefined;
let packedCore: Uint8Array<ArrayBuffer> | undefined;

/** Both are in the page itself, so nothing is fetched. */
function startWorker(): Worker {
  const script = element("worker-script").textContent;
  workerAddress ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return new Worker(workerAddress);
}

function unpackCore(): Uint8Array<ArrayBuffer> {
  const letters = atob(element("core").textContent);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
  return bytes;
}

export class Client {
  private readonly worker = startWorker();
  private running: Job | undefined;
  private readonly waiting: Job[] = [];
  /** Thumbnails, which give way to what the user is looking at. */
  private readonly idle: Job[] = [];
  private failure: Error | undefined;

  constructor(hear: (news: News) => void) {
    this.worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => {
      if ("message" in data) data.message = inPagesWords(data.message);
      if (data.kind === "value") this.running?.resolve(data.value as never);
      else if (data.kind === "error") this.running?.reject(new Error(data.message));
      else {
        hear(data);
        return;
      }
      this.running = undefined;
      this.next();
    });
    this.worker.addEventListener("error", () => {
      this.end(new Error("This browser cannot run the page. A recent one is needed."));
    });
    packedCore ??= unpackCore();
    this.ask("start", { core: packedCore }).catch((error: unknown) => {
      this.end(
        new Error("This browser cannot run WebAssembly as the page needs it.", { cause: error }),
      );
    });
  }

  ask<Name extends Task>(task: Name, given: Tasks[Name][0]): Promise<Tasks[Name][1]> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      (task === "thumbnail" ? this.idle : this.waiting).push({ task, given, resolve, reject });
      this.next();
    });
  }

  /** It stops whatever it is doing, and its memory is given back. */
  end(failure: Error = new Cancelled()): void {
    this.failure ??= failure;
    this.worker.terminate();
    for (const job of [this.running, ...this.waiting.splice(0), ...this.idle.splice(0)]) {
      job?.reject(this.failure);
    }
  }

  private next(): void {
    if (this.running) return;
    // After a moment, in which whoever had the last answer may ask something more urgent.
    queueMicrotask(() => {
      if (this.running || this.failure) return;
      this.running = this.waiting.shift() ?? this.idle.shift();
      if (this.running)
        this.worker.postMessage({ task: this.running.task, given: this.running.given });
    });
  }
}
