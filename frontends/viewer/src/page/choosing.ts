/** The ways in which files reach the page. */
import type { Files } from "../protocol";
import { byId, messageOf, onClick } from "./dom";

async function entriesOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const all: FileSystemEntry[] = [];
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>(reader.readEntries.bind(reader));
    if (some.length === 0) return all;
    all.push(...some);
  }
}

async function collect(entry: FileSystemEntry, files: Files, problems: string[]): Promise<void> {
  const path = entry.fullPath.slice(1);
  try {
    if (entry.isDirectory) {
      const inside = await entriesOf(entry as FileSystemDirectoryEntry);
      for (const own of inside) await collect(own, files, problems);
    } else {
      const own = entry as FileSystemFileEntry;
      files.set(path, await new Promise<File>(own.file.bind(own)));
    }
  } catch (error) {
    problems.push(
      `${path}: the browser cannot read it as dropped; try Open folder. ${messageOf(error)}`,
    );
  }
}

export type Receiver = (files: Files, problems: string[]) => void;

async function takeDropped(items: DataTransferItem[], receive: Receiver): Promise<void> {
  const files: Files = new Map();
  const problems: string[] = [];
  // The items are good only until the event is over.
  const dropped = items.map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  for (const { entry, file } of dropped) {
    if (entry?.isDirectory) await collect(entry, files, problems);
    else if (file) files.set(file.name, file);
  }
  if (files.size > 0 || problems.length > 0) receive(files, problems);
}

export function listenForFiles(receive: Receiver): void {
  for (const kind of ["files", "folder"]) {
    const input = byId(`choose-${kind}`, HTMLInputElement);
    for (const id of [`open-${kind}`, `start-${kind}`]) {
      onClick(id, () => {
        input.click();
      });
    }
    input.addEventListener("change", () => {
      const chosen = [...(input.files ?? [])];
      input.value = "";
      const files = new Map(chosen.map((file) => [file.webkitRelativePath || file.name, file]));
      if (files.size > 0) receive(files, []);
    });
  }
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
    void takeDropped([...(event.dataTransfer?.items ?? [])], receive);
  });
}
