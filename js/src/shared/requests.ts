/** Names for parts of what Python declares in `wire.ts`. */
import type { Absence, Requests, Slab, StateRow, TraceData } from "./wire";

export type Name = keyof Requests;
export type Args<N extends Name> = Requests[N]["args"];
export type Reply<N extends Name> = Requests[N]["reply"];
/** A request's arguments as a rest parameter: they may be left out if none is required. */
export type Given<N extends Name> =
  Record<string, never> extends Args<N> ? [args?: Args<N>] : [args: Args<N>];

export type Status = TraceData["status"];
export type Channel = keyof Slab["channels"];
/** A value with its 95 % interval. */
export type Estimate = StateRow["level"];

export function isAbsence(reply: object): reply is Absence {
  return "detail" in reply && "canFit" in reply;
}
