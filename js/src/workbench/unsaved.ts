/** Work that was never saved: the offer at the start, and the list on the Open page. */

import { VIEW_ONLY } from "../results/parts";
import { Button } from "../shared/controls";
import { h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { Unsaved } from "../shared/wire";

export function recoveryOffer(host: Host): HTMLElement {
  let offered: Unsaved | null = null;
  const text = h("span", "vb-grow vb-clip");
  const recover = () => offered && host.act("opening.recover", { key: offered.key });
  const decline = () => host.act("opening.decline").then(refresh);
  const element = h(
    "div",
    { class: "vb-note vb-offer", role: "status", hidden: true },
    h("strong", "", "Unsaved work was found."),
    text,
    new Button("Recover", recover, { kind: "primary" }).el,
    new Button("Not now", decline, { hint: "It stays on offer under Open" }).el,
  );
  const show = (offer: Unsaved | null) => {
    offered = offer;
    element.hidden = !offer;
    text.textContent = text.title = offer ? `${offer.description} (${offer.time})` : "";
  };
  const refresh = host.follow("opening.offer", show, { ignore: [...VIEW_ONLY, "results"] });
  return element;
}

export function unsavedRow(
  { description, time }: Unsaved,
  recover: () => void,
  discard: () => void,
): HTMLElement {
  let isSure = false;
  const remove = new Button("Discard", () => {
    if (isSure) discard();
    isSure = true;
    remove.relabel("Discard for good");
  });
  const text = h(
    "div",
    "vb-grow",
    description,
    h("div", "vb-hint", time ?? "Open earlier in this workbench"),
  );
  const back = new Button(time === null ? "Return" : "Recover", recover, { kind: "primary" });
  return h("div", "vb-row vb-unsaved", text, back.el, remove.el);
}
