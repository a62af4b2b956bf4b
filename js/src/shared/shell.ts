/** The frame round every widget: theme, keys, notices, and the warning that results are outdated. */
import "uplot/dist/uPlot.min.css";
import "./tokens.css";
import "./shell.css";
import "./controls.css";
import { banner } from "./banner";
import { Button } from "./controls";
import { h } from "./dom";
import { Host, type Panel } from "./host";
import { Kernel, type Model } from "./kernel";
import { Keys } from "./keys";
import { Notices, outdatesNotices } from "./notices";
import { LIST_TRACES, type Remark } from "./remarks";

/** An event on the root after an undo, with the name of the step as its detail. */
export const UNDONE = "vb-undone";
const BROWSE = "vb-browse";

export type Browsing = "list" | "queue" | "gallery" | "filter";

const PICTURE_DELAY_MS = 1500;
const SILENT = "Waiting for Python. If the kernel has restarted, run this cell again.";

/** The default export of a `widget.ts`: an anywidget that shows `panel`. */
export function defineWidget(panel: Panel) {
  return {
    render({ model, el }: { model: Model; el: HTMLElement }): () => void {
      const closing = new AbortController();
      const host = openShell(model, closing.signal);
      const { root } = host.shell;
      host.el.append(banner(host), host.mount(panel));
      addCommonKeys(host);
      followLinks(host);
      keepPictureFresh(host);
      el.classList.add("vb-output");
      el.append(root);
      return () => {
        closing.abort();
        root.remove();
      };
    },
  };
}

function openShell(model: Model, closed: AbortSignal): Host {
  // The "ignore" classes keep MathJax away from dollar signs in labels.
  const root = h("div", {
    class: "vb-root tex2jax_ignore mathjax_ignore",
    tabindex: 0,
    role: "application",
    "aria-label": "vbFRET. Press the question mark for keys.",
    "data-lm-suppress-shortcuts": true,
  });
  const notices = new Notices();
  let waiting: HTMLElement | undefined;
  const listener = {
    onWarning: (warning: Remark) => notices.show(warning, "warning"),
    onSilence: (silent: boolean) => {
      waiting?.remove();
      waiting = silent ? notices.show(SILENT, "warning") : undefined;
    },
  };
  const kernel = new Kernel(model, listener, closed);
  // A change is announced before the warnings that it gave, so those stay.
  kernel.on<string[]>("changed", (topics) => outdatesNotices(topics) && notices.dismissAlerts());
  const host = new Host({ root, kernel, keys: new Keys(root), notices, closed }, "shell");
  root.prepend(host.el, notices.el);

  const resize = () => root.style.setProperty("--vb-height", `${model.get("height")}px`);
  resize();
  model.on("change:height", resize);
  closed.addEventListener("abort", () => model.off("change:height", resize));
  followTheme(root, closed);
  keepFocus(root, closed);
  return host;
}

function followTheme(root: HTMLElement, closed: AbortSignal): void {
  const apply = () => {
    const dark = document.body.matches("[data-jp-theme-light=false], .vscode-dark, [theme=dark] *");
    root.dataset.theme = dark ? "dark" : "light";
    root.dispatchEvent(new Event("vb-theme"));
  };
  const observer = new MutationObserver(apply);
  const attributeFilter = ["data-jp-theme-name", "data-jp-theme-light", "data-vscode-theme-kind"];
  observer.observe(document.body, { attributeFilter });
  closed.addEventListener("abort", () => observer.disconnect());
  apply();
}

/** When the focused control is removed or hidden, the next key must not go to the notebook. */
function keepFocus(root: HTMLElement, closed: AbortSignal): void {
  let pressedInside = false;
  const notePress = (event: Event) => {
    pressedInside = root.contains(event.target as Node);
  };
  document.addEventListener("pointerdown", notePress, { capture: true, signal: closed });
  root.addEventListener("focusout", ({ target, relatedTarget }) => {
    if (relatedTarget) return;
    queueMicrotask(() => {
      const gone = !(target as Element).getClientRects().length;
      if ((gone || pressedInside) && document.activeElement === document.body) {
        root.focus({ preventScroll: true });
      }
    });
  });
}

/**
 * Have the notebook's static picture drawn again once the user has left the widget, a long call
 * has ended or other data are open. It takes Python a moment, which would be felt if it followed every step.
 */
function keepPictureFresh({ shell: { root, kernel, closed } }: Host): void {
  let timer = 0;
  let isDue = false;
  const refresh = () => {
    if (closed.aborted || (!isDue && document.activeElement?.closest(".vb-root"))) return;
    isDue = false;
    kernel.tell("shell.refresh_picture");
  };
  const later = () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, PICTURE_DELAY_MS);
  };
  root.addEventListener("focusout", () => isDue || later());
  kernel.on<string[]>("changed", (topics) => {
    const isLarge = topics.includes("job") || topics.includes("analysis");
    if (isLarge || (!isDue && outdatesNotices(topics))) later();
    isDue ||= isLarge;
  });
}

/** Bring up this widget's trace browser in one of its views. False if it has none. */
export function browse(host: Host, view: Browsing): boolean {
  return !host.shell.root.dispatchEvent(
    new CustomEvent(BROWSE, { detail: view, cancelable: true }),
  );
}

export function onBrowse(host: Host, callback: (view: Browsing) => void): void {
  host.shell.root.addEventListener(BROWSE, (event) => {
    event.preventDefault();
    callback((event as CustomEvent<Browsing>).detail);
  });
}

function followLinks(host: Host): void {
  const { root } = host.shell;
  root.addEventListener(LIST_TRACES, async (event) => {
    const traces = (event as CustomEvent<number[]>).detail;
    (event.target as Element).closest(".vb-notices > *")?.remove();
    if ((await host.act("shell.list_traces", { traces })) === undefined) return;
    host.focus();
    if (!browse(host, "list")) host.notify("A trace browser of this analysis now lists them.");
  });
}

function addCommonKeys(host: Host): void {
  host.keys("Everywhere", [
    { keys: ["Ctrl+Z"], help: "Undo", run: () => travel(host, "undo") },
    { keys: ["Ctrl+Shift+Z", "Ctrl+Y"], help: "Redo", run: () => travel(host, "redo") },
    { keys: ["?"], help: "Show or hide this help", run: () => host.shell.keys.toggleHelp() },
  ]);
}

/** Undo or redo, and say what that was, since its effect may be out of sight. */
export async function travel(host: Host, way: "undo" | "redo"): Promise<void> {
  const name = await host.act(`shell.${way}`);
  if (name === undefined) return;
  if (way === "undo") host.shell.root.dispatchEvent(new CustomEvent(UNDONE, { detail: name }));
  host.notify(name ? `${way === "undo" ? "Undone" : "Redone"}: ${name}` : `Nothing to ${way}.`);
}

/** The button that opens the list of keys. */
export function helpButton(host: Host): HTMLElement {
  const options = { icon: "keys", compact: "narrow", kind: "quiet", hint: "Keys (?)" } as const;
  return new Button("Keys", () => host.shell.keys.toggleHelp(), options).el;
}
