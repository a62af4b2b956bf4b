/** Files from the user's computer. They go to Python as one stream, in pieces. */
import { note } from "../results/parts";
import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, percent } from "../shared/format";
import type { Host } from "../shared/host";

// Jupyter's server closes the connection on a message above 10 MB.
const PIECE = 4_000_000;

interface Batch {
  files: File[];
  folder?: string;
  /** The subfolder of each file, if they are to be the conditions of a study. */
  subfolders?: string[];
  /** Subfolders, which are not read. */
  skipped: number;
}

export class Uploader {
  readonly el: HTMLElement;
  readonly limit = h("span", "vb-hint");
  private readonly invitation: HTMLElement;
  private readonly progress: HTMLElement;
  private readonly bar = h("progress", { max: 1, "aria-label": "Upload" });
  private readonly text = h("span");
  private readonly problem = h("div", "vb-stack");
  private cancelled = false;

  constructor(
    private readonly host: Host,
    private readonly onUploaded: (path: string) => void,
  ) {
    const cancel = new Button("Cancel", () => {
      this.cancelled = true;
    });
    const buttons = h(
      "div",
      "vb-row",
      ...this.picker("Choose files"),
      ...this.picker("Choose a folder", true),
    );
    this.invitation = h(
      "div",
      "",
      h("strong", "", "Drop files or a folder here"),
      buttons,
      this.limit,
    );
    this.progress = h("div", { hidden: true }, this.text, this.bar, cancel.el);
    this.el = h("div", "vb-drop", this.invitation, this.progress, this.problem);
    this.acceptDrops(host.el);
  }

  private picker(label: string, webkitdirectory = false): HTMLElement[] {
    const input = h("input", { type: "file", multiple: true, hidden: true, webkitdirectory });
    input.addEventListener("change", () => {
      const batch = picked([...(input.files ?? [])]);
      input.value = "";
      void this.send(batch);
    });
    const icon = webkitdirectory ? "folder" : "upload";
    return [new Button(label, () => input.click(), { icon }).el, input];
  }

  private acceptDrops(target: HTMLElement): void {
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      target.addEventListener(type, async (event) => {
        // JupyterLab would take the files for attachments of the notebook.
        event.preventDefault();
        event.stopPropagation();
        this.el.toggleAttribute("data-over", type === "dragover");
        if (type === "drop" && event.dataTransfer)
          await this.send(await dropped(event.dataTransfer));
      });
    }
  }

  private async send({ files, folder, subfolders, skipped }: Batch): Promise<void> {
    if (!this.progress.hidden) return;
    this.showSending(true);
    try {
      const only = files.length === 1 ? files[0] : undefined;
      const title = folder ?? only?.name.replace(/\.[^.]*$/, "") ?? "upload";
      await this.host.request("opening.begin_upload", {
        title,
        files: files.map((f) => [f.name, f.size]),
        subfolders: subfolders ?? null,
      });
      if (await this.stream(files)) {
        this.onUploaded(await this.host.request("opening.finish_upload"));
        if (skipped)
          this.host.notify(`The upload left out ${count(skipped, "subfolder")}.`, "warning");
      }
    } catch (error) {
      fill(this.problem, note("error", (error as Error).message));
    }
    this.showSending(false);
    await this.host.act("opening.cancel_upload");
  }

  /** Returns whether all of it was sent. */
  private async stream(files: File[]): Promise<boolean> {
    const all = new Blob(files);
    for (let sent = 0; sent < all.size && !this.cancelled; sent += PIECE) {
      this.bar.value = sent / all.size;
      this.text.textContent = `Uploading ${count(files.length, "file")}: ${percent(sent / all.size)}`;
      await this.host.request("opening.upload", {
        piece: await all.slice(sent, sent + PIECE).arrayBuffer(),
      });
    }
    return !this.cancelled;
  }

  private showSending(sending: boolean): void {
    this.invitation.hidden = sending;
    this.progress.hidden = !sending;
    this.cancelled = false;
    if (sending) fill(this.problem);
  }
}

/** A file, after the folders that lead to it from what was chosen. */
type Placed = [string[], File];

/**
 * As on the server, a folder means the files directly in it. But where most files lie in two or
 * more subfolders, those come along, to be opened as a study.
 */
function batchOf(all: Placed[], folder?: string): Batch {
  const at = (depth: number) => all.filter(([path]) => path.length === depth);
  const distinct = (some: Placed[]) => new Set(some.map(([path]) => path.join("/"))).size;
  const [top, inner] = [at(0), at(1)];
  const isStudy = distinct(inner) > 1 && inner.length > top.length;
  const taken = isStudy ? [...top, ...inner] : top;
  const depth = isStudy ? 2 : 1;
  const left = all.filter(([path]) => path.length >= depth);
  return {
    files: taken.map(([, file]) => file),
    folder,
    subfolders: isStudy ? taken.map(([path]) => path[0] ?? "") : undefined,
    skipped: distinct(left.map(([path, file]) => [path.slice(0, depth), file])),
  };
}

function picked(all: File[]): Batch {
  const parts = (file: File) => file.webkitRelativePath.split("/");
  const placed = all.map((file): Placed => [parts(file).slice(1, -1), file]);
  return batchOf(placed, (all[0] && parts(all[0])[0]) || undefined);
}

/** Several folders that are dropped together stay apart, as the subfolders of one would. */
async function dropped(transfer: DataTransfer): Promise<Batch> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  const [folder, ...others] = entries.filter((entry) => entry.isDirectory);
  if (!folder) return { files: [...transfer.files], skipped: 0 };
  if (others.length) return batchOf(await placedIn(entries, []));
  const inside = await contents(folder as FileSystemDirectoryEntry);
  const beside = entries.filter((entry) => entry.isFile);
  return batchOf(await placedIn([...beside, ...inside], []), folder.name);
}

async function placedIn(entries: FileSystemEntry[], path: string[]): Promise<Placed[]> {
  const place = async (entry: FileSystemEntry): Promise<Placed[]> => {
    if (entry.isDirectory)
      return placedIn(await contents(entry as FileSystemDirectoryEntry), [...path, entry.name]);
    return [[path, await new Promise((ok, no) => (entry as FileSystemFileEntry).file(ok, no))]];
  };
  return (await Promise.all(entries.map(place))).flat();
}

async function contents(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const all: FileSystemEntry[] = [];
  // Each call gives only the next hundred or so.
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((ok, no) => reader.readEntries(ok, no));
    if (!some.length) return all;
    all.push(...some);
  }
}
