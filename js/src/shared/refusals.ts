/** Mistakes that the type check must refuse. Nothing imports this, so it is in no bundle. */
import type { Host } from "./host";

export async function mistakes(host: Host): Promise<void> {
  // @ts-expect-error: no such request
  host.act("analysis.leap");
  // @ts-expect-error: no such argument
  host.act("analysis.step", { by: 1 });
  // @ts-expect-error: an argument where there are none
  host.act("shell.undo", { n: 1 });
  // @ts-expect-error: an argument of the wrong type
  host.act("evidence_explorer.show", { k: "2" });
  // @ts-expect-error: arguments are missing
  host.act("evidence_explorer.show");
  // @ts-expect-error: arguments are missing
  host.follow("trace_list.rows", () => {});
  // @ts-expect-error: no such field
  (await host.request("shell.status")).progress;
}
