/** The ways in which files reach the page. */
import type { Files } from "../protocol";
import { byId, onClick } from "./dom";

async function entriesOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const all: FileSystemEntry[] = [];
  // The browser gives them in batches, and an empty one at the end.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>(reader.readEntries.bind(reader));
    if (batch.length === 0) return all;
    all.push(...batch);
  }
}

async function collectEntry(entry: FileSystemEntry, files: Files): Promise<void> {
  if (entry.isDirectory) {
    const inside = await entriesOf(entry as FileSystemDirectoryEntry);
    for (const child of inside) await collectEntry(child, files);
  } else {
    const fileEntry = entry as FileSystemFileEntry;
    const file = await new Promise<File>(fileEntry.file.bind(fileEntry));
    files.set(entry.fullPath.slice(1), file);
  }
}

async function collectHandle(handle: FileSystemHandle, path: string, files: Files): Promise<void> {
  if (handle instanceof FileSystemDirectoryHandle) {
    for await (const [name, child] of handle) await collectHandle(child, `${path}/${name}`, files);
  } else {
    files.set(path, await (handle as FileSystemFileHandle).getFile());
  }
}

export type Receiver = (files: Files, problems: string[]) => void;

/** Only Chromium has handles, and on a page from a disk it needs them to read a folder. */
type DroppedItem = DataTransferItem & {
  getAsFileSystemHandle?: () => Promise<FileSystemHandle | null>;
};

async function collectFolder(
  entry: FileSystemEntry,
  handle: Promise<FileSystemHandle | null> | undefined,
  files: Files,
): Promise<void> {
  try {
    await collectEntry(entry, files);
  } catch (error) {
    const folder = await handle;
    if (!folder) throw error;
    await collectHandle(folder, entry.name, files);
  }
}

async function takeDropped(items: DroppedItem[], receive: Receiver): Promise<void> {
  const files: Files = new Map();
  const problems: string[] = [];
  // The items are valid only until the event is over.
  const dropped = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    const handle = entry?.isDirectory ? item.getAsFileSystemHandle?.() : undefined;
    return { entry, handle, file: item.getAsFile() };
  });
  for (const { entry, handle, file } of dropped) {
    if (!entry?.isDirectory) {
      if (file) files.set(file.name, file);
      continue;
    }
    try {
      await collectFolder(entry, handle, files);
    } catch {
      problems.push(`${entry.name}: the browser cannot read all of it as dropped; use Open folder`);
    }
  }
  if (files.size > 0 || problems.length > 0) receive(files, problems);
}

function listenToButtons(receive: Receiver): void {
  for (const kind of ["files", "folder"]) {
    const input = byId(`choose-${kind}`, HTMLInputElement);
    for (const id of [`open-${kind}`, `start-${kind}`]) {
      onClick(id, () => {
        input.click();
      });
    }
    input.addEventListener("change", () => {
      const chosen = [...(input.files ?? [])];
      // Otherwise choosing the same files again would be no change.
      input.value = "";
      const files = new Map(chosen.map((file) => [file.webkitRelativePath || file.name, file]));
      if (files.size > 0) receive(files, []);
    });
  }
}

function listenForDrops(receive: Receiver): void {
  addEventListener("dragover", (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => {
    document.body.classList.remove("dropping");
  });
  addEventListener("drop", (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    const items = event.dataTransfer?.items ?? [];
    void takeDropped([...items], receive);
  });
}

export function listenForFiles(receive: Receiver): void {
  listenToButtons(receive);
  listenForDrops(receive);
}
