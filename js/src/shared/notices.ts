/** Errors, warnings and confirmations, shown at the foot of a widget. */
import { Button } from "./controls";
import { h } from "./dom";

export type Level = "error" | "warning" | "info";

const MOST = 3;
const INFO_MS = 4000;

export class Notices {
  readonly el = h("div", "vb-notices");

  /** Errors and warnings stay until they are dismissed. Returns the notice's element. */
  show(text: string, level: Level): HTMLElement {
    for (const notice of [...this.el.children]) {
      const isPassing = level === "info" && notice.role === "status";
      if (isPassing || notice.firstChild?.textContent === text) notice.remove();
    }
    const options = { icon: "cross", compact: "always", kind: "quiet" } as const;
    const dismiss = new Button("Dismiss", () => notice.remove(), options);
    const role = level === "info" ? "status" : "alert";
    const attributes = { class: "vb-note", "data-level": level, role };
    const notice = h("div", attributes, h("span", "vb-grow", text), dismiss.el);
    this.el.append(notice);
    if (this.el.childElementCount > MOST) this.el.firstChild?.remove();
    if (level === "info") setTimeout(() => notice.remove(), INFO_MS);
    return notice;
  }
}
