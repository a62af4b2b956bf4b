/** The columns of the list of traces, and what `_widgets/trace_list.py` sends. */
import type { Status } from "./types";

export interface Row {
  trace: number;
  label: string;
  status: Status;
  tags: string;
  n_states: number;
  valid_frames: number;
  snr: number | null;
  margin: number | null;
  pinned: boolean;
}

export type Filters = Record<string, string | number | boolean | (string | number | null)[]>;

export interface Page {
  first: number;
  rows: Row[];
  current: number;
  position: number | null;
  listed: number;
  total: number;
  accepted: number;
  rejected: number;
  sorting: [column: string | null, descending: boolean];
  filters: Filters;
}

export const NUMBERS = {
  n_states: ["K", "States on the path"],
  valid_frames: ["Frames", "Usable frames"],
  snr: ["SNR", "Signal to noise"],
  margin: ["Margin", "Nats by which the evidence favours this K over the next best"],
} as const;
