/** The worker: it answers one question at a time. */
import type { Question, Reply } from "../protocol";
import { Core } from "./core";
import { Studio } from "./drawing";
import { makeSample } from "./sample";

const TYPES = { tif: "image/tiff", pdf: "application/pdf", png: "image/png" };

let core: Core;
let studio: Studio;

function tell(reply: Reply, transfer: Transferable[] = []): void {
  self.postMessage(reply, { transfer });
}

async function compile(packed: Uint8Array<ArrayBuffer>): Promise<WebAssembly.Module> {
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
}

async function answer({ task, given }: Question): Promise<unknown> {
  switch (task) {
    case "start":
      core = new Core(await compile(given.core), tell);
      return null;
    case "setFiles":
      core.setFiles(given.files);
      studio = new Studio(core, tell);
      return null;
    case "identify":
      return core.call(task, given.path, {});
    case "describe":
      return core.call(task, given.path, given);
    case "groupSystems":
      return core.call(task, "", given);
    case "thumbnail":
      return studio.thumbnail(given);
    case "draw":
      return studio.draw(given);
    case "save": {
      let saved: Blob | undefined;
      const output = `${given.path}.${given.ending}`;
      core.call(task, given.path, { ...given, output }, (bytes) => {
        saved = new Blob([bytes], { type: TYPES[given.ending] });
      });
      return saved;
    }
    case "makeSample":
      return makeSample(core);
  }
}

self.addEventListener("message", ({ data }: MessageEvent<Question>) => {
  answer(data).then(
    (value) => {
      const picture = (value as { picture?: ImageBitmap } | null)?.picture;
      tell({ kind: "value", value }, picture ? [picture] : []);
    },
    (error: unknown) => {
      tell({ kind: "error", message: error instanceof Error ? error.message : String(error) });
    },
  );
});
