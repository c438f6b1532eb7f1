/** Connects the page's buttons and keys to what they do. */
import { listenForFiles } from "./choosing";
import { Client } from "./client";
import { byId, element, isPressed, onClick, setPressed } from "./dom";
import { Saving } from "./saving";
import { messageOf } from "./text";
import { Viewer } from "./viewer";

/** There is room for the details beside the picture. */
const WIDE_SCREEN = "(min-width: 1100px)";

const viewer = new Viewer();
const saving = new Saving();

async function openSample(): Promise<void> {
  const client = new Client(() => undefined);
  try {
    const files = await client.ask("makeSample", null);
    await viewer.open(files, []);
  } catch (error) {
    viewer.showProblems([messageOf(error)]);
  } finally {
    client.end();
  }
}

function toggleDetails(): void {
  const isOn = !isPressed("show-details");
  setPressed("show-details", isOn);
  element("details").hidden = !isOn;
}

function save(): void {
  const offer = viewer.offer();
  if (offer) saving.open(offer);
}

const { view, measuring } = viewer;
/** By the id of the button. Its aria-keyshortcuts names its key. */
const actions: Record<string, () => void> = {
  "start-sample": () => void openSample(),
  "zoom-in": view.zoom.bind(view, 2),
  "zoom-out": view.zoom.bind(view, 0.5),
  fit: view.fit.bind(view),
  turn: view.rotate.bind(view, 1),
  invert: viewer.toggleInverted.bind(viewer),
  measure: measuring.toggle.bind(measuring),
  "previous-page": viewer.turnPage.bind(viewer, -1),
  "next-page": viewer.turnPage.bind(viewer, 1),
  "show-map": viewer.toggleMap.bind(viewer),
  "show-details": toggleDetails,
  save,
};

const keys = new Map<string, () => void>([
  // With no point given, it takes the middle of the view.
  ["enter", measuring.addPoint.bind(measuring, undefined)],
  ["escape", measuring.clear.bind(measuring)],
]);
for (const [id, act] of Object.entries(actions)) {
  onClick(id, act);
  const key = element(id).getAttribute("aria-keyshortcuts");
  if (key) keys.set(key.toLowerCase(), act);
}

// Only while the picture has the focus, so that they take no key from a screen reader.
element("map").addEventListener("keydown", (event) => {
  const act = keys.get(event.key.toLowerCase());
  if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
});
element("code-page").addEventListener("change", () => void viewer.rereadHeader());
onClick("problems-close", () => {
  viewer.showProblems([]);
});
onClick("show-licences", () => {
  byId("licences", HTMLDialogElement).showModal();
});
listenForFiles((files, problems) => void viewer.open(files, problems));
if (matchMedia(WIDE_SCREEN).matches) toggleDetails();
