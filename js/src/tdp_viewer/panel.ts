/** The transition density viewer. */
import type { Absence, Image, JobStatus, Maps } from "../shared/wire";
import "./panel.css";
import { Board, VIEW_ONLY } from "../results/parts";
import { Button, type Control, slider, toggle } from "../shared/controls";
import { h } from "../shared/dom";
import { percent, significant } from "../shared/format";
import type { Host, Panel } from "../shared/host";
import { helpButton } from "../shared/shell";
import { type Box, DensityMap, scaleChoice } from "./map";
import { PeakView } from "./peak";
import type { Scale } from "./shading";

const TITLES = { raw: "Raw fits", ml: "Maximum likelihood", cleaned: "Cleaned of blur" };
const KINDS = ["raw", "ml", "cleaned"] as const;
const ML = { result: "ml" };
type Kind = (typeof KINDS)[number];

/** `toBrowser` brings a trace browser into view, where there is one to bring. */
export function tdpViewer(toBrowser?: () => void): Panel {
  return { name: "tdp_viewer", render: (host) => new Viewer(host, toBrowser) };
}

class Viewer {
  private readonly maps: Record<Kind, DensityMap>;
  private readonly board: Board;
  private readonly bandwidth: Control<number>;
  private readonly automatic: Button;
  private readonly fitMl: Button;
  private readonly cancelMl: Button;
  private readonly refresh: () => void;
  private data?: Maps;
  private ml: JobStatus = { outdated: null, busy: false, job: null };
  private scale: Scale = "root";
  private compare = false;

  constructor(
    private readonly host: Host,
    toBrowser?: () => void,
  ) {
    const peak = new PeakView(host, (box) => this.showBox(box), toBrowser);
    const map = (kind: Kind) => new DensityMap(host, kind, TITLES[kind], (box) => peak.select(box));
    this.maps = { raw: map("raw"), ml: map("ml"), cleaned: map("cleaned") };
    this.board = new Board(host, ...KINDS.map((kind) => this.maps[kind].el), ...peak.tiles);
    const hint = "The width of the smoothing, in FRET";
    const format = (share: number) => significant(share * this.span, 2);
    const options = { min: 0.003, max: 0.08, log: true, step: 0.02, hint, format };
    this.bandwidth = slider("Smoothing", options, this.latestOnly());
    this.automatic = new Button(
      "Auto",
      () => host.act("tdp_viewer.set_bandwidth", { bandwidth: null }),
      {
        hint: "Choose the smoothing from the data",
      },
    );
    this.fitMl = new Button("Fit by maximum likelihood", () => host.act("shell.start", ML), {
      kind: "primary",
    });
    this.cancelMl = new Button("Cancel", () => host.act("shell.cancel", ML));
    host.el.append(this.toolbar(), this.board.el);
    this.refresh = host.follow("tdp_viewer.maps", (data) => this.show(data), {
      ignore: VIEW_ONLY,
      args: () => ({ compare: this.compare }),
    });
    host.follow("shell.status", (status) => this.showMl(status), {
      ignore: VIEW_ONLY.filter((topic) => topic !== "job"),
      args: () => ML,
    });
    this.addKeys();
  }

  private get span(): number {
    const [low, high] = this.data?.range ?? [0, 1];
    return high - low;
  }

  /** A slider fires faster than Python smooths, so only its latest value waits its turn. */
  private latestOnly(): (share: number) => void {
    let waiting: number | undefined;
    let running = false;
    return async (share) => {
      waiting = Number((share * this.span).toPrecision(2));
      if (running) return;
      running = true;
      while (waiting !== undefined) {
        const bandwidth = waiting;
        waiting = undefined;
        await this.host.act("tdp_viewer.set_bandwidth", { bandwidth });
      }
      running = false;
    };
  }

  private show(data: Maps | Absence): void {
    if (!this.board.shows(data)) {
      this.data = undefined;
      this.automatic.disable(`${data.title}.`);
      return;
    }
    this.data = data;
    this.automatic.disable(null);
    const isDragged = this.bandwidth.el.contains(document.activeElement) && !data.isAutomatic;
    if (!isDragged) this.bandwidth.set(data.bandwidth / this.span);
    this.automatic.press(data.isAutomatic);
    this.paint();
  }

  private paint(): void {
    if (!this.data) return;
    const { maps, range, shown } = this.data;
    const isComparing = "ml" in maps;
    const highest = (image?: Image | null) => image?.density.reduce((a, b) => Math.max(a, b), 0);
    const top = Math.max(...KINDS.map((kind) => highest(maps[kind]) || 0)) || 1;
    this.board.tiles.dataset.layout = isComparing ? "compare" : "single";
    for (const kind of KINDS) {
      const map = this.maps[kind];
      map.el.hidden = !(kind in maps);
      map.el.style.gridArea = isComparing ? kind : "map";
      map.show(
        maps[kind] ?? null,
        { range, top, scale: this.scale },
        isComparing && kind === shown,
      );
    }
    this.showMl(this.ml);
  }

  private showMl(status: JobStatus): void {
    this.ml = status;
    if (this.data?.maps.ml !== null) return;
    const { placeholder } = this.maps.ml;
    const { job } = status;
    if (job?.state !== "running") {
      const why =
        job?.error ?? status.outdated ?? "The older method, with five states in each trace.";
      placeholder.show(status.outdated ? "Outdated" : "Not fitted yet", why, this.fitMl.el);
    } else if (placeholder.el.contains(this.cancelMl.el)) {
      // Only the text changes, so that a click on Cancel is not lost.
      placeholder.el.firstElementChild?.replaceChildren(`Fitting: ${percent(job.fraction)}`);
    } else {
      placeholder.show("Fitting", this.cancelMl.el);
    }
  }

  private showBox(box: Box | null): void {
    for (const kind of KINDS) this.maps[kind].showBox(box);
  }

  private toolbar(): HTMLElement {
    const scaling = scaleChoice(this.scale, (value) => {
      this.scale = value;
      this.paint();
    });
    const compare = toggle("Compare three kinds of fit", (on) => {
      this.compare = on;
      this.refresh();
    });
    const smoothing = h("div", "vb-row", this.bandwidth.el, this.automatic.el);
    return h(
      "div",
      "vb-bar",
      smoothing,
      scaling,
      compare.el,
      h("span", "vb-grow"),
      helpButton(this.host),
    );
  }

  private addKeys(): void {
    const { host } = this;
    host.keys("Transitions", [
      { keys: ["Drag"], help: "Select the transitions in a box" },
      {
        keys: ["ArrowRight", "ArrowLeft"],
        help: "Next or previous selected transition",
        run: (key) => host.act("analysis.step_transition", { n: key === "ArrowRight" ? 1 : -1 }),
      },
      { keys: ["Escape"], help: "Remove the box", run: () => host.act("analysis.clear_selection") },
    ]);
  }
}
