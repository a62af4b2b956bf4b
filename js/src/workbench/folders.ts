/** Choosing files on the server: a path that can be typed, above the folder that it is in. */

import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, fixed } from "../shared/format";
import type { Host } from "../shared/host";
import { icon } from "../shared/icons";
import type { FolderEntry, Listing } from "../shared/wire";

export class FolderView {
  readonly parts: HTMLElement[];
  private readonly path = h("input", {
    class: "vb-input vb-grow",
    spellcheck: "false",
    "aria-label": "Path on the server",
    title: "A folder, a file, or a pattern such as day1/*.dat",
  });
  private readonly list = h("div", { class: "vb-files", role: "group", "aria-label": "Files" });
  private readonly summary = h("span", "vb-hint vb-clip vb-grow");
  private readonly up: Button;
  private readonly open: Button;
  private listing?: Listing;
  private ticked = new Set<string>();

  constructor(
    private readonly host: Host,
    onOpen: () => void,
  ) {
    this.up = new Button("Folder above", () => this.go(this.listing?.parent ?? ""), {
      icon: "up",
      compact: "always",
    });
    this.open = new Button("Open", onOpen, { kind: "primary" });
    this.path.addEventListener("input", () => this.tickOnly([]));
    this.path.addEventListener("keydown", (event) => event.key === "Enter" && onOpen());
    const foot = h("div", "vb-row", this.summary, this.open.el);
    this.parts = [h("div", "vb-row", this.up.el, this.path), this.list, foot];
  }

  /** What is chosen: the ticked files, or else the path. */
  get paths(): string[] {
    return this.ticked.size ? [...this.ticked] : [this.path.value.trim()];
  }

  /** List the folder that these are in, with them chosen. */
  async choose(paths: string[]): Promise<void> {
    await this.go(paths[0] ?? this.listing?.folder ?? ".");
    if (paths.length === 1) this.path.value = paths[0] as string;
    this.tickOnly(paths.length > 1 ? paths : []);
  }

  setReading(isReading: boolean): void {
    this.open.disable(isReading ? "The files are being read." : null);
  }

  private async go(path: string): Promise<void> {
    const listing = await this.host.act("opening.folder", { path });
    if (!listing) return;
    this.listing = listing;
    this.path.value = listing.folder;
    this.path.scrollLeft = this.path.scrollWidth;
    this.up.disable(listing.parent === null ? "This is the top folder." : null);
    const more = `${fixed(listing.unlisted, 0)} more. Open the folder, or type a pattern such as *.dat.`;
    fill(
      this.list,
      ...listing.entries.map((entry) => this.row(entry)),
      listing.unlisted > 0 && h("p", "vb-hint", more),
      !listing.entries.length && h("p", "vb-hint", "This folder holds no data."),
    );
    this.tickOnly([]);
  }

  private row({ name, path, size }: FolderEntry): HTMLElement {
    const label = h("span", { class: "vb-clip vb-grow", title: name }, name);
    if (size === null) {
      const folder = h(
        "button",
        { type: "button", class: "vb-file" },
        icon("folder"),
        label,
        icon("right"),
      );
      folder.addEventListener("click", () => this.go(path));
      return folder;
    }
    const tick = h("input", { type: "checkbox", value: path, "aria-label": name });
    tick.addEventListener("change", () => {
      const ticks = [...this.list.querySelectorAll<HTMLInputElement>("input:checked")];
      this.tickOnly(ticks.map((each) => each.value));
    });
    return h("label", "vb-file", tick, label, h("span", "vb-hint", size));
  }

  private tickOnly(paths: string[]): void {
    this.ticked = new Set(paths);
    for (const tick of this.list.querySelectorAll("input"))
      tick.checked = this.ticked.has(tick.value);
    const isFolder = this.path.value === this.listing?.folder;
    const files = `${count(this.listing?.files ?? 0, "file")}. Tick some to open only those.`;
    this.summary.textContent = isFolder && this.listing?.files && !paths.length ? files : "";
    if (paths.length) this.open.relabel(`Open ${count(paths.length, "file")}`);
    else this.open.relabel(isFolder ? "Open this folder" : "Open this path");
  }
}
