/** A box over the workbench that holds the keys until it is closed. */
import { Button } from "../shared/controls";
import { type Child, h } from "../shared/dom";
import type { Host } from "../shared/host";

/** Returns the function that closes it. */
export function openDialog(host: Host, title: string, ...content: Child[]): () => void {
  const behind = [...host.el.children] as HTMLElement[];
  const close = () => {
    for (const element of behind) element.inert = false;
    host.focus();
    veil.remove();
  };
  const dismiss = new Button("Close", close, { icon: "cross", compact: "always", kind: "quiet" });
  const box = h(
    "div",
    { class: "vb-dialog", role: "dialog", "aria-label": title, tabindex: -1 },
    h("div", "vb-bar", h("strong", "vb-grow", title), dismiss.el),
    h("div", "vb-dialog-body", ...content),
  );
  const veil = h("div", { class: "vb-veil", tabindex: -1 }, box);
  veil.addEventListener("click", (event) => event.target === veil && close());
  veil.addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape") close();
  });
  host.el.append(veil);
  box.focus({ preventScroll: true });
  for (const element of behind) element.inert = true;
  return close;
}
