/** The page's end of a worker. */
import type { Reply, Task, Tasks } from "../protocol";
import { element } from "./dom";
import { rewordForPage } from "./wording";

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

/** The worker's script and the core are both in the page itself, so nothing is fetched. */
function startWorker(): Worker {
  const script = element("worker-script").textContent;
  workerAddress ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return new Worker(workerAddress);
}

function decodeCore(): Uint8Array<ArrayBuffer> {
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
  private readonly background: Job[] = [];
  private failure: Error | undefined;

  constructor(private readonly onNews: (news: News) => void) {
    this.worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => {
      this.receive(data);
    });
    this.worker.addEventListener("error", () => {
      this.end(new Error("This browser cannot run the page. A recent one is needed."));
    });
    packedCore ??= decodeCore();
    this.ask("start", { core: packedCore }).catch((error: unknown) => {
      this.end(
        new Error("This browser cannot run WebAssembly as the page needs it.", { cause: error }),
      );
    });
  }

  ask<Name extends Task>(task: Name, given: Tasks[Name][0]): Promise<Tasks[Name][1]> {
    return new Promise((resolve, reject) => {
      if (this.failure) throw this.failure;
      const queue = task === "thumbnail" ? this.background : this.waiting;
      queue.push({ task, given, resolve, reject });
      this.startNextJob();
    });
  }

  /** It stops whatever it is doing, and its memory is given back. */
  end(failure: Error = new Cancelled()): void {
    this.failure ??= failure;
    this.worker.terminate();
    const jobs = [this.running, ...this.waiting.splice(0), ...this.background.splice(0)];
    for (const job of jobs) job?.reject(this.failure);
  }

  private receive(reply: Reply): void {
    if ("message" in reply) reply.message = rewordForPage(reply.message);
    switch (reply.kind) {
      case "value":
        this.running?.resolve(reply.value as never);
        break;
      case "error":
        this.running?.reject(new Error(reply.message));
        break;
      default:
        this.onNews(reply);
        return;
    }
    this.running = undefined;
    this.startNextJob();
  }

  private startNextJob(): void {
    if (this.running) return;
    // The delay lets whoever got the last answer ask for something more urgent first.
    queueMicrotask(() => {
      if (this.running || this.failure) return;
      this.running = this.waiting.shift() ?? this.background.shift();
      if (!this.running) return;
      const { task, given } = this.running;
      this.worker.postMessage({ task, given });
    });
  }
}
