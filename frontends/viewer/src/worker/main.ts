/** The worker: it answers one question at a time. */
import type { Question, Reply, Tasks } from "../protocol";
import { Core } from "./core";
import { Renderer } from "./drawing";
import { makeSample } from "./sample";

const MEDIA_TYPES = { tif: "image/tiff", pdf: "application/pdf", png: "image/png" };

let core: Core;
let renderer: Renderer;

function tell(reply: Reply, transfer: Transferable[] = []): void {
  self.postMessage(reply, { transfer });
}

async function compile(packed: Uint8Array<ArrayBuffer>): Promise<WebAssembly.Module> {
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return WebAssembly.compile(await new Response(unpacked).arrayBuffer());
}

function save(order: Tasks["save"][0]): Blob | undefined {
  let saved: Blob | undefined;
  const output = `${order.path}.${order.extension}`;
  core.call("save", order.path, { ...order, output }, (bytes) => {
    saved = new Blob([bytes], { type: MEDIA_TYPES[order.extension] });
  });
  return saved;
}

async function answer({ task, given }: Question): Promise<unknown> {
  switch (task) {
    case "start":
      core = new Core(await compile(given.core), tell);
      return null;
    case "setFiles":
      core.setFiles(given.files);
      renderer = new Renderer(core, tell);
      return null;
    case "identify":
      return core.call(task, given.path, {});
    case "describe":
      return core.call(task, given.path, given);
    case "groupSystems":
      return core.call(task, "", given);
    case "thumbnail":
      return renderer.thumbnail(given);
    case "draw":
      return renderer.draw(given);
    case "save":
      return save(given);
    case "makeSample":
      return makeSample(core);
  }
}

self.addEventListener("message", ({ data }: MessageEvent<Question>) => {
  answer(data).then(
    (value) => {
      // A drawing's bitmap is transferred, which saves copying it.
      const picture = (value as { picture?: ImageBitmap } | null)?.picture;
      tell({ kind: "value", value }, picture ? [picture] : []);
    },
    (error: unknown) => {
      tell({ kind: "error", message: error instanceof Error ? error.message : String(error) });
    },
  );
});
