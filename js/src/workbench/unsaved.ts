/** Earlier work: the offers for the data that are open, and the list on the Open page. */

import { VIEW_ONLY } from "../results/parts";
import { Button } from "../shared/controls";
import { fill, h } from "../shared/dom";
import type { Host } from "../shared/host";
import type { EarlierWork, Unsaved } from "../shared/wire";

export function earlierWork(host: Host): HTMLElement {
  const element = h("div", { class: "vb-stack", hidden: true });
  const decline = () => host.act("opening.decline").then(refresh);
  const offer = (title: string, work: Unsaved, verb: string, take: () => void) => {
    const text = `${work.description} (${work.time})`;
    return h(
      "div",
      { class: "vb-note vb-offer", role: "status" },
      h("strong", "", title),
      h("span", { class: "vb-grow vb-clip", title: text }, text),
      new Button(verb, take, { kind: "primary" }).el,
      new Button("Not now", decline, { hint: "You can still reach it under Open" }).el,
    );
  };
  let shown = "";
  const show = (offers: EarlierWork) => {
    // Drawing the same again could take a button from under a click.
    if (shown === JSON.stringify(offers)) return;
    shown = JSON.stringify(offers);
    const { unsaved, saved } = offers;
    element.hidden = !unsaved && !saved;
    fill(
      element,
      unsaved &&
        offer("Unsaved work was found.", unsaved, "Recover", () =>
          host.act("opening.recover", { key: unsaved.key }),
        ),
      saved &&
        offer("These data have a saved analysis.", saved, "Open it", () =>
          host.act("opening.open_saved", { path: saved.key }),
        ),
    );
  };
  const refresh = host.follow("opening.offer", show, { ignore: [...VIEW_ONLY, "results"] });
  host.shell.kernel.on("opening.offered", refresh);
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
