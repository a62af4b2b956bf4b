/** The columns of the list of traces. */
import type { Page } from "../shared/wire";

export type Filters = Page["filters"];

export const NUMBERS = {
  n_states: ["K", "States on the path"],
  valid_frames: ["Frames", "Usable frames"],
  snr: ["SNR", "Signal to noise"],
  margin: ["Margin", "Nats by which the evidence favours this K over the next best"],
} as const;
