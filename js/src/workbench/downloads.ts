/** The Export tab: figures with a preview, tables, and other programs' files. */

import { Board, tile } from "../results/parts";
import { Button, Placeholder, segmented } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import type { Given } from "../shared/requests";
import type { FigureLook, NamedFile, Offers } from "../shared/wire";
import { download, reportButton } from "./leaving";
import { LookFields } from "./look";
import { reach } from "./study";

export const downloads: Panel = { name: "downloads", render: (host) => new Downloads(host) };

const CONTENTS = {
  csv: "CSV tables",
  figures: "All figures",
  xlsx: "Excel workbook",
  analysis: "Saved work",
  vbfret: "vbFRET",
  hammy: "HaMMy",
  qub: "QuB",
  smd: "tMAVEN (SMD)",
  openfret: "OpenFRET",
};
const UNRELATED = ["job", "saved", "history", "visible", "selection"];

type Download = "downloads.figure" | "downloads.table" | "downloads.archive";

class Downloads {
  private readonly list = h("div", { class: "vb-figures", role: "group", "aria-label": "Figures" });
  private readonly tableList = h("div", "vb-pairs vb-table-list");
  private readonly image = h("img", { alt: "The figure as it will be downloaded" });
  private readonly placeholder = new Placeholder();
  private readonly written = h("p", { class: "vb-hint", role: "status" });
  private readonly figures = new Map<string, Button>();
  private readonly tables = new Map<string, Button>();
  private readonly fields = new LookFields((look) => this.setLook(look));
  private readonly scope = segmented<boolean>(
    "Of",
    [
      { value: true, label: "All conditions", hint: "Figures and tables that compare them" },
      { value: false, label: "This condition" },
    ],
    (ofAll) => {
      this.ofAll = ofAll;
      this.refresh();
    },
  );
  private readonly report: Button;
  private readonly formats: Button[];
  private readonly bundles: Button[];
  private readonly ticks = Object.keys(CONTENTS).map((value, i) =>
    h("input", { type: "checkbox", value, checked: i < 2 }),
  );
  private readonly refresh: () => void;
  private readonly refreshPreview: () => void;
  private state?: Offers;
  private chosen = "histogram";
  private ofAll = true;
  private listed = "";
  private unanswered = 0;

  constructor(private readonly host: Host) {
    this.report = reportButton(host);
    this.formats = ["png", "svg", "pdf"].map((format) => {
      const fetch = () => this.fetch("downloads.figure", { ...this.named(this.chosen), format });
      return new Button(format.toUpperCase(), fetch, { icon: "download" });
    });
    this.bundles = [
      new Button("Download zip", () => this.fetch("downloads.archive", this.wanted()), {
        icon: "download",
        kind: "primary",
      }),
      new Button("Write to a folder", () => this.write(), {
        icon: "folder",
        hint: "A new folder beside the notebook",
      }),
    ];
    const elements = (buttons: Iterable<Button>) => [...buttons].map(({ el }) => el);
    const contents = Object.values(CONTENTS).map((label, i) =>
      h("label", "vb-field", this.ticks[i], label),
    );
    const preview = h("div", "vb-preview", this.image, this.placeholder.el);
    const board = new Board(
      host,
      tile(
        "figures",
        ["Figures", this.scope.el, h("div", "vb-row", ...elements(this.formats))],
        this.list,
        this.fields.el,
        preview,
      ),
      tile("tables", ["Tables, as CSV"], h("div", "vb-scroll", this.tableList)),
      tile(
        "bundle",
        ["Everything at once", reach("all conditions"), this.report.el],
        h(
          "div",
          "vb-stack vb-form",
          h("div", "vb-pairs", ...contents),
          h("div", "vb-pairs", ...elements(this.bundles)),
          this.written,
        ),
      ),
    );
    host.el.append(board.el);
    this.scope.el.classList.add("vb-of-study");
    this.scope.set(this.ofAll);
    this.fields.show(this.chosen);
    for (const tick of this.ticks) tick.addEventListener("change", () => this.show());
    this.refresh = host.follow("downloads.state", (state) => this.show(state), {
      ignore: [...UNRELATED, "current"],
      args: () => ({ of_all: this.ofAll }),
    });
    this.refreshPreview = host.follow("downloads.preview", (file) => this.showPreview(file), {
      ignore: UNRELATED,
      args: () => this.named(this.chosen),
    });
    host.shell.closed.addEventListener("abort", () => URL.revokeObjectURL(this.image.src));
  }

  private show(state = this.state): void {
    this.state = state;
    if (!state) return;
    this.relist(state);
    // An answer to an earlier question would set a field back.
    if (!this.unanswered) this.fields.show(this.chosen, state.looks[this.chosen]);
    for (const { name, title, obstacle } of state.figures) {
      const button = this.figures.get(name) ?? this.addFigure(name, title);
      button.press(name === this.chosen);
      button.disable(name === this.chosen ? null : obstacle);
      if (name === this.chosen) for (const format of this.formats) format.disable(obstacle);
    }
    for (const { name, title, about, obstacle } of state.tables) {
      (this.tables.get(name) ?? this.addTable(name, title, about)).disable(obstacle);
    }
    this.report.disable(state.obstacle);
    const nothing = this.wanted().formats.length ? null : "Tick what it should hold.";
    for (const button of this.bundles) button.disable(state.obstacle ?? nothing);
  }

  /** What is on offer differs between a study and its conditions, and grows with its fits. */
  private relist({ figures, tables }: Offers): void {
    const listed = [...figures, ...tables].map(({ name }) => name).join();
    if (listed === this.listed) return;
    this.listed = listed;
    for (const buttons of [this.figures, this.tables]) buttons.clear();
    for (const list of [this.list, this.tableList]) fill(list);
    const usual = figures.find(({ name }) => name.startsWith("histogram"));
    if (!figures.some(({ name }) => name === this.chosen)) this.chosen = usual?.name ?? "";
    this.refreshPreview();
  }

  private named(name: string): { name: string; of_all: boolean } {
    return { name, of_all: this.ofAll };
  }

  private addFigure(name: string, title: string): Button {
    const button = new Button(title, () => {
      this.chosen = name;
      this.show();
      this.refreshPreview();
    });
    this.figures.set(name, button);
    this.list.append(button.el);
    return button;
  }

  private addTable(name: string, title: string, about: string): Button {
    const button = new Button(title, () => this.fetch("downloads.table", this.named(name)), {
      icon: "download",
    });
    this.tables.set(name, button);
    this.tableList.append(button.el, h("span", { class: "vb-hint vb-clip", title: about }, about));
    return button;
  }

  private showPreview(file: NamedFile | string): void {
    if (typeof file === "string") return void this.placeholder.show("No figure", file);
    this.placeholder.hide();
    URL.revokeObjectURL(this.image.src);
    this.image.src = URL.createObjectURL(new Blob([file.content], { type: "image/png" }));
  }

  private async setLook(look: FigureLook): Promise<void> {
    this.unanswered++;
    await this.host.act("downloads.set_look", { ...this.named(this.chosen), look });
    this.unanswered--;
    this.refresh();
  }

  private wanted(): { formats: string[] } {
    return { formats: this.ticks.filter((tick) => tick.checked).map((tick) => tick.value) };
  }

  private async fetch<N extends Download>(name: N, ...args: Given<N>): Promise<void> {
    const file = await this.host.act(name, ...args);
    if (file) download(file);
  }

  private async write(): Promise<void> {
    const folder = await this.host.act("downloads.write", this.wanted());
    fill(this.written, folder && `Written to ${folder}`);
  }
}
