/** Choosing files on the server: a path that can be typed, above the folder that it is in. */

import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import { count, fixed } from "../shared/format";
import type { Host } from "../shared/host";
import { icon } from "../shared/icons";
import type { FolderEntry, Listing } from "../shared/wire";
import type { Chosen } from "./preview";

export class FolderView {
  readonly parts: HTMLElement[];
  private readonly path = h("input", {
    class: "vb-input vb-grow",
    spellcheck: "false",
    "aria-label": "Path on the server",
    title: "A folder, a file, or a pattern such as day1/*.dat",
  });
  private readonly list = h("div", { class: "vb-files", role: "group", "aria-label": "Files" });
  private readonly summary = h("span", "vb-hint vb-clip");
  private readonly up: Button;
  private listing?: Listing;
  private ticked = new Set<string>();
  private listed: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly host: Host,
    private readonly onChoose: (chosen: Chosen) => void,
  ) {
    this.up = new Button("Folder above", () => this.choose([this.listing?.parent ?? ""]), {
      icon: "up",
      compact: "always",
    });
    this.path.addEventListener("change", () => this.choose([this.path.value.trim()]));
    this.parts = [h("div", "vb-row", this.up.el, this.path), this.list, this.summary];
  }

  /** What is chosen, once a path that was just typed has been looked up. */
  async paths(): Promise<string[]> {
    await this.listed;
    return this.chosen;
  }

  /** List the folder that these are in, with them chosen. */
  choose(paths: string[]): void {
    const path = paths[0] ?? this.listing?.folder ?? ".";
    this.listed = this.host.act("opening.folder", { path }).then((listing) => {
      if (listing) this.show(listing);
      const isFile = listing?.entries.some((entry) => entry.path === listing.wanted);
      this.path.value = (isFile || paths.length > 1 ? listing?.folder : listing?.wanted) ?? path;
      this.path.scrollLeft = this.path.scrollWidth;
      this.tickOnly(paths.length > 1 ? paths : listing && isFile ? [listing.wanted] : []);
      const row = this.list.querySelector<HTMLElement>(":has(> :checked)");
      this.list.scrollTop = row ? row.offsetTop - this.list.offsetTop - 2 * row.offsetHeight : 0;
    });
  }

  private get chosen(): string[] {
    return this.ticked.size ? [...this.ticked] : [this.path.value.trim()];
  }

  private show(listing: Listing): void {
    this.listing = listing;
    this.up.disable(listing.parent === null ? "This is the top folder." : null);
    const more = `${fixed(listing.unlisted, 0)} more. Open the folder, or type a pattern such as *.dat.`;
    fill(
      this.list,
      ...listing.entries.map((entry) => this.row(entry)),
      listing.unlisted > 0 && h("p", "vb-hint", more),
      !listing.entries.length && h("p", "vb-hint", "This folder holds no data."),
    );
  }

  private row({ name, path, size }: FolderEntry): HTMLElement {
    // The names of one movie's files differ only at their ends.
    const label = h("span", { class: "vb-tail vb-grow", title: name }, h("bdi", "", name));
    if (size === null) {
      const folder = h(
        "button",
        { type: "button", class: "vb-file" },
        icon("folder"),
        label,
        icon("right"),
      );
      folder.addEventListener("click", () => this.choose([path]));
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
    const { folder = "", files = 0 } = this.listing ?? {};
    const isWhole = this.path.value === folder && !paths.length;
    const hint = `${count(files, "file")}. Tick some to open only those.`;
    this.summary.textContent = files ? (paths.length ? `${paths.length} ticked` : hint) : "";
    const what = paths.length ? count(paths.length, "file") : isWhole ? "this folder" : "this path";
    this.onChoose({ paths: this.chosen, what, folder, isWhole, isEmpty: isWhole && !files });
  }
}
