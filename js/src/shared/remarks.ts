/** Cautions and notes. One that is about certain traces ends in a link that lists them. */
import { type Child, h } from "./dom";
import { count } from "./format";
import type { AboutTraces } from "./wire";

export type Remark = string | AboutTraces;

/** Rises from a link to the widget's root, with the positions of the traces as its detail. */
export const LIST_TRACES = "vb-list-traces";

export function textOf(remark: Remark): string {
  return typeof remark === "string" ? remark : remark.text;
}

export function prefixed(prefix: string, remark: Remark): Remark {
  return typeof remark === "string" ? prefix + remark : { ...remark, text: prefix + remark.text };
}

export function withLink(remark: Remark): Child[] {
  return typeof remark === "string" ? [remark] : [remark.text, " ", linkTo(remark.traces)];
}

export function linkTo(traces: number[]): HTMLElement {
  const label = traces.length > 1 ? `List the ${count(traces.length, "trace")}` : "Show the trace";
  const link = h("button", { type: "button", class: "vb-link" }, label);
  link.addEventListener("click", () =>
    link.dispatchEvent(new CustomEvent(LIST_TRACES, { bubbles: true, detail: traces })),
  );
  return link;
}
