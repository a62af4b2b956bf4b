/** The Open page. */

import { tile } from "../results/parts";
import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import type { Given } from "../shared/requests";
import type { OpeningState, Unsaved } from "../shared/wire";
import { FolderView } from "./folders";
import { PreviewView } from "./preview";
import { StudyOfferView, type Way } from "./study";
import { unsavedRow } from "./unsaved";
import { Uploader } from "./upload";

export function opening(back: HTMLElement, onOpened: () => void): Panel {
  return { name: "opening", render: (host) => new Opening(host, back, onOpened) };
}

type Attempt = "opening.open" | "opening.open_example" | "opening.recover";

class Opening {
  private readonly unsaved = h("div", "vb-scroll");
  private readonly unsavedTile = tile("unsaved", ["Unsaved work was found"], this.unsaved);
  private readonly status = h("span", { class: "vb-grow vb-hint vb-clip", role: "status" });
  private readonly open = new Button("Open", () => this.openChosen(), { kind: "primary" });
  private readonly offer = new StudyOfferView(
    (way) => this.openChosen(way),
    () => this.nameOpen(),
  );
  private readonly preview: PreviewView;
  private readonly folders: FolderView;
  private readonly uploader: Uploader;
  private readonly refresh: () => void;
  private shown = -1;
  private what = "";

  constructor(
    private readonly host: Host,
    back: HTMLElement,
    private readonly onOpened: () => void,
  ) {
    const previewHost = host.child("preview");
    this.preview = new PreviewView(previewHost, (reason) => this.open.disable(reason), this.offer);
    this.folders = new FolderView(host, (chosen) => {
      this.what = chosen.what;
      this.nameOpen();
      this.preview.choose(chosen);
    });
    this.uploader = new Uploader(host, (path) => this.folders.choose([path]));
    const example = new Button("Try simulated traces", () => this.attempt("opening.open_example"));
    const sources = h(
      "div",
      "vb-tile-column",
      this.unsavedTile,
      tile("server", ["On the server"], ...this.folders.parts),
      tile("computer", ["From this computer"], this.uploader.el),
    );
    const title = h("strong", "", "Open traces, or saved work");
    const bar = h("div", "vb-bar", back, title, this.status, example.el, this.open.el);
    host.el.append(bar, h("div", "vb-board", h("div", "vb-tiles", sources, previewHost.el)));
    this.refresh = host.follow("opening.state", (state) => this.show(state), { ignore: ["job"] });
    host.on("changed", this.refresh);
  }

  private show(state: OpeningState): void {
    const { attempt, paths, uploadLimit, unsaved } = state;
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
    this.preview.begin(state);
    this.folders.choose(paths);
  }

  private nameOpen(): void {
    this.open.relabel(this.offer.isUsual ? "Open as a study" : `Open ${this.what}`);
  }

  private async openChosen(way: Way = null): Promise<void> {
    const paths = await this.folders.paths();
    const options = await this.preview.options();
    if (options) await this.attempt("opening.open", { paths, options, way });
  }

  private async attempt<N extends Attempt>(name: N, ...args: Given<N>): Promise<void> {
    if (this.status.textContent) return;
    this.status.textContent = "Reading…";
    this.open.disable("The files are being read.");
    const outcome = await this.host.act(name, ...args);
    this.status.textContent = "";
    this.open.disable(null);
    // Files that cannot be read give false, and an error gives undefined.
    if (outcome !== false && outcome !== undefined) this.onOpened();
    this.refresh();
  }
}
