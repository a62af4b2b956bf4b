/** The trace browser: a list of traces beside the plots of the current one. */
import type { Status } from "../shared/requests";
import type { BrowserState } from "../shared/wire";
import "./panel.css";
import { Button, Placeholder, segmented } from "../shared/controls";
import { h, isShown } from "../shared/dom";
import type { Host, Panel } from "../shared/host";
import { Charts } from "./charts";
import { Footer } from "./footer";
import { Gestures, type Tool } from "./gestures";
import { Layers } from "./layers";
import { TraceList } from "./list";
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
  private readonly refresh: () => void;
  /** What the user chose; until then the list is shown where there is room for it. */
  private wantsList?: boolean;

  constructor(private readonly host: Host) {
    // Followed first, so that after a change the plots are answered before the list.
    this.refresh = host.follow("trace_browser.state", (state) => this.show(state), {
      ignore: ["job", "saved", "results", "settings"],
      args: () => ({ ml: this.layers.shows("ml") }),
    });
    this.charts = new Charts(host, this.layers);
    this.gestures = new Gestures(host, this.charts);
    this.toolbar = new Toolbar(host, () => this.showList(!isShown(this.list.el)));
    this.list = new TraceList(host.child("trace_list"));
    this.footer = new Footer(host);
    const main = h("div", "vb-main", this.tools(), this.charts.el, this.footer.el);
    const body = h("div", "vb-body", this.list.el, main);
    this.charts.el.append(this.placeholder.el);
    this.placeholder.show("Loading…");
    host.el.append(this.toolbar.el, body);
    host.onResize(host.el, () => this.showList(this.wantsList));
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
    const shown = wanted ?? this.host.el.clientWidth >= LIST_WIDTH;
    this.list.el.hidden = !shown;
    this.toolbar.list.press(shown);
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
    return h("div", "vb-tools", h("div", "vb-row", tool.el, whole.el), this.layers.el);
  }

  private addSortingKeys(): void {
    const { host, toolbar } = this;
    const step = (by: number) => host.act("analysis.step", { n: by });
    const mark = (status: Status, advance: boolean) => () =>
      host.act("trace_browser.mark", { status, advance });
    const far = Number.MAX_SAFE_INTEGER;
    host.keys("Sorting", [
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
      { keys: ["A"], help: "Accept, and step on", run: mark("accepted", true), once: true },
      { keys: ["R", "X"], help: "Reject, and step on", run: mark("rejected", true), once: true },
      { keys: ["U"], help: "Neither accept nor reject", run: mark("unmarked", false) },
      { keys: ["T"], help: "Add a tag", run: () => toolbar.askForTag() },
      { keys: ["Shift+T"], help: "Add the last tag again", run: () => toolbar.repeatTag() },
      {
        keys: ["N", "Shift+N"],
        help: "Step through transitions",
        run: (key) => host.act("trace_browser.step_transition", { by: key === "N" ? 1 : -1 }),
      },
      { keys: ["L"], help: "Show or hide the list", run: () => toolbar.list.el.click() },
      {
        keys: ["/"],
        help: "Search the list",
        run: () => {
          this.showList(true);
          this.list.focusSearch();
        },
      },
    ]);
  }

  private addViewKeys(): void {
    const { viewport } = this.charts;
    this.host.keys("Cropping and zooming", [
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
      { keys: ["M"], help: "Show or hide the ML path", run: () => this.layers.toggle("ml") },
    ]);
  }
}
