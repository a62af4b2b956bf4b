/** The trace browser: a list of traces beside the plots of the current one, or a gallery. */
import type { Status } from "../shared/requests";
import type { BrowserState } from "../shared/wire";
import "./panel.css";
import { Button, Placeholder, segmented } from "../shared/controls";
import { h, isShown } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import { type Browsing, helpButton, onBrowse } from "../shared/shell";
import { Charts } from "./charts";
import { Footer } from "./footer";
import { Gallery } from "./gallery";
import { Gestures, type Tool } from "./gestures";
import { Layers } from "./layers";
import { TraceList } from "./list";
import { SortingBar } from "./sorting";
import { Toolbar } from "./toolbar";

export const traceBrowser: Panel = { name: "trace_browser", render: (host) => new Browser(host) };

const LIST_WIDTH = 720;

class Browser {
  private readonly layers = new Layers((layer) =>
    layer === "ml" ? this.refresh() : this.charts.redraw(),
  );
  private readonly placeholder = new Placeholder();
  private readonly charts: Charts;
  private readonly gestures: Gestures;
  private readonly toolbar: Toolbar;
  private readonly list: TraceList;
  private readonly footer: Footer;
  private readonly gallery: Gallery;
  private readonly sorting: SortingBar;
  private readonly main: HTMLElement;
  private readonly listButton = new Button("List", () => this.showList(!isShown(this.list.el)), {
    icon: "list",
    compact: "always",
    hint: "Show or hide the list of traces (L)",
  });
  private readonly views = segmented(
    "View",
    [
      { value: false, label: "Trace", icon: "trace", compact: "narrow", hint: "One trace (G)" },
      {
        value: true,
        label: "Gallery",
        icon: "grid",
        compact: "narrow",
        hint: "A page of small traces (G)",
      },
    ],
    (isGallery) => this.showGallery(isGallery),
  );
  private readonly unbleached = new Button("Unbleached", () => this.toggleWhole(), {
    hint: "Open each trace on the part before it bleaches, or else whole (W)",
  });
  private readonly refresh: () => void;
  /** What the user chose; until then the list is shown beside a trace, where there is room. */
  private wantsList?: boolean;
  /** The trace that was opened from the gallery. An answer to it leads back there. */
  private opened?: number;

  constructor(private readonly host: Host) {
    // Followed first, so that after a change the plots are answered before the list.
    this.refresh = host.follow("trace_browser.state", (state) => this.show(state), {
      ignore: ["job", "saved", "results", "settings"],
      args: () => ({ ml: this.layers.shows("ml") }),
    });
    this.charts = new Charts(host, this.layers);
    this.gestures = new Gestures(host, this.charts);
    this.toolbar = new Toolbar(host);
    this.list = new TraceList(host.child("trace_list"), () => this.sorting.refresh());
    this.footer = new Footer(host);
    this.gallery = new Gallery(host.child("gallery"), {
      showsWhole: () => this.charts.opensWhole,
      open: (trace) => this.open(trace),
      onDraft: () => this.guardDraft(),
    });
    const around = {
      start: [this.listButton.el],
      views: [this.views.el],
      end: [this.toolbar.history, helpButton(host)],
    };
    this.sorting = new SortingBar(host, around, () => [
      ...this.list.filters.wanted,
      ...(this.gallery.el.hidden ? [] : ["reason"]),
    ]);
    this.main = h("div", "vb-main", this.toolbar.el, this.tools(), this.charts.el, this.footer.el);
    const body = h("div", "vb-body", this.list.el, this.main, this.gallery.el);
    this.charts.el.append(this.placeholder.el);
    this.placeholder.show("Loading…");
    this.gallery.el.hidden = true;
    this.views.set(false);
    this.unbleached.press(true);
    host.el.append(this.sorting.el, body);
    host.onResize(host.el, () => this.showList(this.wantsList));
    onBrowse(host, (view) => this.browse(view));
    // After a click, Enter and Space belong to the gallery, and must not press that button again.
    host.el.addEventListener("click", ({ detail }) => {
      if (detail && document.activeElement?.matches("button, [type=checkbox]")) host.focus();
    });
    this.addCommonKeys();
    this.addSortingKeys();
    this.addViewKeys();
  }

  private show(state: BrowserState): void {
    const { trace, focus } = state;
    this.toolbar.show(state);
    this.footer.show(state);
    if (trace.length) this.placeholder.hide();
    else this.placeholder.show("This trace has no frames");
    this.layers.offer(trace);
    this.charts.show(trace, focus);
  }

  private showList(wanted: boolean | undefined): void {
    this.wantsList = wanted;
    const shown = wanted ?? (!this.main.hidden && this.host.el.clientWidth >= LIST_WIDTH);
    this.list.el.hidden = !shown;
    this.listButton.press(shown);
  }

  private showGallery(shown: boolean): void {
    this.opened = undefined;
    this.gallery.el.hidden = !shown;
    this.main.hidden = shown;
    this.views.set(shown);
    this.showList(this.wantsList);
    this.guardDraft();
    this.sorting.refresh();
    this.host.focus();
  }

  /** A bulk rejection would take the traces that are ticked but not yet accepted. */
  private guardDraft(): void {
    const hasDraft = !this.gallery.el.hidden && this.gallery.hasDraft;
    this.sorting.holdBack(hasDraft ? "Answer the page first, or clear its ticks." : null);
  }

  private async open(trace: number): Promise<void> {
    await this.host.act("analysis.go_to", { which: trace });
    this.showGallery(false);
    this.opened = trace;
  }

  private async mark(status: Status): Promise<void> {
    const trace = this.charts.trace?.index;
    const leadsBack = trace !== undefined && trace === this.opened;
    if (leadsBack) this.gallery.forget(trace);
    const advance = status !== "unmarked" && !leadsBack;
    await this.host.act("trace_browser.mark", { status, advance });
    if (leadsBack) this.showGallery(true);
  }

  private browse(view: Browsing): void {
    if (view === "queue") this.sorting.toggleQueue(true);
    if (view === "gallery") this.showGallery(true);
    if (view === "list" || view === "filter") this.showList(true);
    if (view === "filter") this.list.filters.open(true);
  }

  private toggleWhole(): void {
    const { charts } = this;
    charts.opensWhole = !charts.opensWhole;
    this.unbleached.press(!charts.opensWhole);
    charts.reopen();
    this.gallery.refresh();
  }

  private tools(): HTMLElement {
    const { viewport } = this.charts;
    const choice = (value: Tool, label: string, hint: string) =>
      ({ value, label, hint, icon: value, compact: "narrow" }) as const;
    const tool = segmented<Tool>(
      "What dragging does",
      [
        choice("crop", "Crop", "Drag over the frames to keep. The trace is refitted at once."),
        choice("zoom", "Zoom", "Drag to zoom (or Alt+drag, or the wheel)"),
        choice("pan", "Pan", "Drag to pan (or Shift+drag)"),
      ],
      (value) => this.gestures.use(value),
    );
    tool.set("crop");
    const options = { icon: "whole", compact: "always", hint: "Show the whole trace (0)" } as const;
    const whole = new Button("Show the whole trace", () => viewport.reset(), options);
    this.charts.afterDraw.push(() =>
      whole.disable(viewport.zoomed ? null : "The whole trace is in view."),
    );
    return h(
      "div",
      "vb-tools",
      h("div", "vb-row", tool.el, whole.el, this.unbleached.el),
      this.layers.el,
    );
  }

  private addCommonKeys(): void {
    const { filters } = this.list;
    const toggleLimits = () => {
      const isOpen = filters.wanted.length > 0;
      this.showList(true);
      filters.open(!isOpen);
    };
    const search = () => {
      this.showList(true);
      filters.search.focus();
    };
    this.host.keys("Views", [
      {
        keys: ["B"],
        help: "List the best first",
        run: () => this.sorting.toggleQueue(),
        once: true,
      },
      {
        keys: ["G"],
        help: "Gallery, or one trace",
        run: () => this.showGallery(!this.main.hidden),
        once: true,
      },
      {
        keys: ["W"],
        help: "Whole traces, or their unbleached part",
        run: () => this.toggleWhole(),
      },
      { keys: ["L"], help: "Show or hide the list", run: () => this.listButton.el.click() },
      { keys: ["F"], help: "Filter by a measure", run: toggleLimits },
      { keys: ["/"], help: "Search the list", run: search },
    ]);
  }

  private addSortingKeys(): void {
    const { host, toolbar } = this;
    const step = (by: number) => host.act("analysis.step", { n: by });
    const mark = (status: Status) => () => this.mark(status);
    const far = Number.MAX_SAFE_INTEGER;
    host.shell.keys.add("Sorting", this.main, [
      { keys: ["ArrowRight", "ArrowDown", "J"], help: "Next trace", run: () => step(1) },
      { keys: ["ArrowLeft", "ArrowUp", "K"], help: "Previous trace", run: () => step(-1) },
      {
        keys: ["PageDown", "PageUp"],
        help: "Ten traces on or back",
        run: (key) => step(key === "PageUp" ? -10 : 10),
      },
      {
        keys: ["Home", "End"],
        help: "First or last trace",
        run: (key) => step(key === "Home" ? -far : far),
      },
      { keys: ["A"], help: "Accept, and step on", run: mark("accepted"), once: true },
      { keys: ["R", "X"], help: "Reject, and step on", run: mark("rejected"), once: true },
      { keys: ["U"], help: "Neither accept nor reject", run: mark("unmarked") },
      { keys: ["T"], help: "Add a tag", run: () => toolbar.askForTag() },
      { keys: ["Shift+T"], help: "Add the last tag again", run: () => toolbar.repeatTag() },
      {
        keys: ["N", "Shift+N"],
        help: "Step through transitions",
        run: (key) => host.act("trace_browser.step_transition", { by: key === "N" ? 1 : -1 }),
      },
      {
        keys: ["Escape"],
        help: "Back to the gallery",
        run: () => this.opened === undefined || this.showGallery(true),
      },
    ]);
  }

  private addViewKeys(): void {
    const { viewport } = this.charts;
    this.host.shell.keys.add("Cropping and zooming", this.main, [
      { keys: ["Drag"], help: "Crop, zoom or pan, as chosen" },
      { keys: ["C"], help: "Crop to the view", run: () => this.gestures.crop(...viewport.range) },
      { keys: ["Shift+C"], help: "Remove the crop", run: () => this.host.act("analysis.uncrop") },
      { keys: ["Wheel", "Alt+Drag"], help: "Zoom" },
      {
        keys: ["+", "=", "-"],
        help: "Zoom in or out",
        run: (key) => viewport.zoom(key === "-" ? 2 : 0.5),
      },
      { keys: ["Shift+Drag"], help: "Pan" },
      {
        keys: ["Shift+ArrowLeft", "Shift+ArrowRight"],
        help: "Pan left or right",
        run: (key) => viewport.pan((key.endsWith("Left") ? -0.25 : 0.25) * viewport.span),
      },
      { keys: ["0", "Double-click"], help: "Show the whole trace", run: () => viewport.reset() },
      {
        keys: ["M"],
        help: "Show or hide the maximum-likelihood path",
        run: () => this.layers.toggle("ml"),
      },
    ]);
  }
}
