/** What `_widgets/evidence_explorer.py` sends. */
import type { TraceData } from "../trace_browser/types";

/** A value with its 95 % interval. */
export type Estimate = [value: number, low: number, high: number];

export interface Score {
  k: number;
  /** In nats. A shared model and a very long trace have no likelihood here. */
  evidence: number;
  likelihood: number | null;
}

export interface StateRow {
  level: Estimate;
  noise: Estimate;
  occupancy: number;
  /** The probability per frame of going to each state. */
  transitions: Estimate[];
}

export type PriorValues = Record<"mean" | "beta" | "sigma" | "v" | "stay" | "transition", number>;

export interface Exploration {
  trace: TraceData;
  scores: Score[];
  /** Whether the scores are those of the whole data set. */
  shared: boolean;
  cleaned: boolean;
  /** The K on show, the K in the results, the K that scores best, and the K that is pinned. */
  k: number;
  used: number;
  best: number;
  pinned: number | null;
  cannotPin: string | null;
  states: StateRow[];
  /** The fit's prior and the one being tried; null where the method has no prior to try. */
  prior: { fitted: PriorValues; tried: PriorValues | null; isDefault: boolean } | null;
}

export interface ExplorerState {
  label: string;
  exploration: Exploration | null;
  /** Why there is no exploration. */
  absence: { title: string; detail: string; canFit?: boolean } | null;
}

export interface Tally {
  counts: { k: number; traces: number }[];
  chosen: number | null;
}
