/** Errors, warnings and confirmations, shown at the foot of a widget. */
import { Button } from "./controls";
import { h } from "./dom";
import { type Remark, withLink } from "./remarks";

export type Level = "error" | "warning" | "info";

const MOST = 3;
const INFO_MS = 4000;

/** Whether a change may have removed the cause of a notice. Lasting doubts stand by their result. */
export function outdatesNotices(topics: string[]): boolean {
  return ["analysis", "history", "fits", "conditions"].some((topic) => topics.includes(topic));
}

export class Notices {
  readonly el = h("div", "vb-notices");

  /** Errors and warnings stay until they are dismissed or outdated. Returns the notice's element. */
  show(message: Remark | Remark[], level: Level): HTMLElement {
    const lines = [message].flat().flatMap((remark, i) => [i > 0 && "\n", ...withLink(remark)]);
    const text = h("span", "vb-grow", ...lines);
    for (const notice of [...this.el.children]) {
      const isPassing = level === "info" && notice.role === "status";
      if (isPassing || notice.firstChild?.textContent === text.textContent) notice.remove();
    }
    const options = { icon: "cross", compact: "always", kind: "quiet" } as const;
    const dismiss = new Button("Dismiss", () => notice.remove(), options);
    const role = level === "info" ? "status" : "alert";
    const attributes = { class: "vb-note", "data-level": level, role };
    const notice = h("div", attributes, text, level !== "info" && dismiss.el);
    this.el.append(notice);
    if (this.el.childElementCount > MOST) this.el.firstChild?.remove();
    if (level === "info") setTimeout(() => notice.remove(), INFO_MS);
    return notice;
  }

  dismissAlerts(): void {
    for (const notice of this.el.querySelectorAll("[role=alert]")) notice.remove();
  }
}
