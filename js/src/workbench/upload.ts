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

  private async send({ files, folder, skipped }: Batch): Promise<void> {
    if (!this.progress.hidden) return;
    this.showSending(true);
    try {
      const only = files.length === 1 ? files[0] : undefined;
      const title = folder ?? only?.name.replace(/\.[^.]*$/, "") ?? "upload";
      await this.host.request("opening.begin_upload", {
        title,
        files: files.map((f) => [f.name, f.size]),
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

/** As on the server, a folder means the files directly in it. */
function picked(all: File[]): Batch {
  const parts = (file: File) => file.webkitRelativePath.split("/");
  const deeper = new Set(
    all.filter((file) => parts(file).length > 2).map((file) => parts(file)[1]),
  );
  const files = all.filter((file) => parts(file).length <= 2);
  return { files, folder: (all[0] && parts(all[0])[0]) || undefined, skipped: deeper.size };
}

async function dropped(transfer: DataTransfer): Promise<Batch> {
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry());
  const folders = entries.filter((entry) => entry?.isDirectory) as FileSystemDirectoryEntry[];
  if (!folders.length) return { files: [...transfer.files], skipped: 0 };
  const inside = (await Promise.all(folders.map(contents))).flat();
  const leaves = [...entries, ...inside].filter((entry) => entry?.isFile) as FileSystemFileEntry[];
  const read = (entry: FileSystemFileEntry) => new Promise<File>((ok, no) => entry.file(ok, no));
  return {
    files: await Promise.all(leaves.map(read)),
    folder: folders.length === 1 ? folders[0]?.name : undefined,
    skipped: inside.filter((entry) => entry.isDirectory).length,
  };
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
