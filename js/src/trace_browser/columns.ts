/** The columns of the list of traces. */
import type { Page } from "../shared/wire";

export type Filters = Page["filters"];

export const NUMBERS = {
  n_states: ["States", "The number of states that the fit found"],
  valid_frames: ["Frames", "Usable frames"],
  snr: ["SNR", "Signal to noise"],
  margin: [
    "Lead",
    "How far this number of states leads the next best, in log evidence. Under 3 is a close call",
  ],
} as const;
