/** What `_widgets/trace_browser.py` and `_widgets/trace_data.py` send. */
import type { Range } from "../shared/pen";

export type Status = "accepted" | "rejected" | "unmarked";

/** The least and greatest value in each bin. Bins of one frame have no `high`. */
export interface Envelope {
  low: Float64Array;
  high?: Float64Array;
}

export type Channel = "donor" | "acceptor" | "direct" | "fret" | "path" | "ml";

/** Frames `start` to `stop` of one trace, in bins of `stride` frames. */
export interface Slab {
  start: number;
  stop: number;
  stride: number;
  channels: Partial<Record<Channel, Envelope>>;
  /** For each bin, 0 or the number of the reason why it is masked. */
  reasons: Uint8Array;
  moved: { frames: Int32Array; before: Float64Array; after: Float64Array };
  /** The first frame after each selected transition. */
  selected: Int32Array;
}

export interface State {
  state: number;
  mean: number;
  sigma: number;
  /** The frames that the state is expected to put in each bin of the histogram, finely sampled. */
  curve: { values: Float64Array; counts: Float64Array };
}

export interface Distribution {
  range: Range;
  counts: Partial<Record<Channel, Int32Array>>;
}

export interface TraceData {
  index: number;
  label: string;
  length: number;
  frameTime: number | null;
  status: Status;
  tags: string[];
  crop: Range | null;
  signal: string;
  whole: Slab;
  fret: Distribution;
  intensity: Distribution | null;
  states: State[];
  summary: string[];
  notes: string[];
}

export interface Transition {
  /** Null before the first step. */
  position: number | null;
  total: number;
}

export interface BrowserState {
  trace: TraceData;
  /** The trace's place in the list, or null if the filter hides it. */
  position: number | null;
  listed: number;
  transition: Transition | null;
  /** The frame that was stepped to: the first after a transition. */
  focus: number | null;
  canFit: boolean;
  undo: string | null;
  redo: string | null;
}
