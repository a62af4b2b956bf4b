/** The Open page. */

import { note, tile } from "../results/parts";
import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import type { Given } from "../shared/requests";
import type { OpeningState, Unsaved } from "../shared/wire";
import { FolderView } from "./folders";
import { ReadingForm } from "./reading";
import { unsavedRow } from "./unsaved";
import { Uploader } from "./upload";

export function opening(back: HTMLElement, onOpened: () => void): Panel {
  return { name: "opening", render: (host) => new Opening(host, back, onOpened) };
}

type Attempt = "opening.open" | "opening.open_example" | "opening.recover";

class Opening {
  private readonly form = new ReadingForm();
  private readonly problem = h("div", { class: "vb-stack vb-problem", role: "alert" });
  private readonly unsaved = h("div", "vb-scroll");
  private readonly unsavedTile = tile("unsaved", ["Unsaved work was found"], this.unsaved);
  private readonly status = h("span", { class: "vb-grow vb-hint vb-clip", role: "status" });
  private readonly folders: FolderView;
  private readonly uploader: Uploader;
  private readonly refresh: () => void;
  private shown = -1;

  constructor(
    private readonly host: Host,
    back: HTMLElement,
    private readonly onOpened: () => void,
  ) {
    this.folders = new FolderView(host, () => this.open(this.folders.paths));
    this.uploader = new Uploader(host, (path) => this.open([path]));
    const example = new Button("Try simulated traces", () => this.attempt("opening.open_example"));
    const optional = h("span", "vb-hint vb-clip", "for when a message asks for one");
    this.form.el.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target instanceof HTMLInputElement)
        void this.open(this.folders.paths);
    });
    const tiles = h(
      "div",
      "vb-tiles",
      tile("server", ["On the server"], ...this.folders.parts),
      h(
        "div",
        "vb-tile-column",
        this.unsavedTile,
        tile("computer", ["From this computer"], this.uploader.el),
        tile("options", ["Reading options", optional], this.form.el),
      ),
    );
    const title = h("strong", "", "Open traces or a saved analysis");
    const bar = h("div", "vb-bar", back, title, this.status, example.el);
    host.el.append(bar, this.problem, h("div", "vb-board", tiles));
    this.refresh = host.follow("opening.state", (state) => this.show(state), { ignore: ["job"] });
    host.on("changed", this.refresh);
  }

  private show({
    attempt,
    paths,
    options,
    error,
    formats,
    uploadLimit,
    unsaved,
  }: OpeningState): void {
    fill(this.problem, error && note("error", error));
    this.uploader.limit.textContent = `Up to ${uploadLimit} at a time, copied to vbfret_uploads.`;
    this.unsavedTile.hidden = !unsaved.length;
    const row = (each: Unsaved) => {
      const { key } = each;
      const discard = () => this.host.act("opening.discard", { key }).then(this.refresh);
      return unsavedRow(each, () => this.attempt("opening.recover", { key }), discard);
    };
    fill(this.unsaved, ...unsaved.map(row));
    // Only a new attempt replaces what the user has typed or ticked.

    if (attempt === this.shown) return;
    this.shown = attempt;
    this.form.show(options, formats, error ?? "");
    void this.folders.choose(paths);
  }

  private open(paths: string[]): Promise<void> {
    return this.attempt("opening.open", { paths, options: this.form.values });
  }

  private async attempt<N extends Attempt>(name: N, ...args: Given<N>): Promise<void> {
    if (this.status.textContent) return;
    this.status.textContent = "Reading…";
    this.folders.setReading(true);
    const outcome = await this.host.act(name, ...args);
    this.status.textContent = "";
    this.folders.setReading(false);
    this.refresh();
    // Files that cannot be read give false, and an error gives undefined.
    if (outcome !== false && outcome !== undefined) this.onOpened();
  }
}
