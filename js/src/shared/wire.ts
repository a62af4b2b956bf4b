/** Written by `python -m tests.widgets.declarations` from vbfret_nb/_widgets. Do not edit. */

export interface Requests {
  "analysis.clear_selection": {
    args: Record<string, never>;
    reply: null;
  };
  "analysis.crop": {
    args: { start?: number; stop?: number | null; which?: number | string | null | unknown[] };
    reply: null;
  };
  "analysis.go_to": {
    args: { which: number | string | null; frame?: number | null };
    reply: null;
  };
  "analysis.set_frame_time": {
    args: { frame_time: number | null };
    reply: null;
  };
  "analysis.show_cleaned": {
    args: { cleaned?: boolean };
    reply: null;
  };
  "analysis.sort": {
    args: { column?: string | null; descending?: boolean };
    reply: null;
  };
  "analysis.step": {
    args: { n?: number };
    reply: null;
  };
  "analysis.step_transition": {
    args: { n?: number };
    reply: null;
  };
  "analysis.tag": {
    args: { name: string; which?: number | string | null | unknown[] };
    reply: null;
  };
  "analysis.uncrop": {
    args: { which?: number | string | null | unknown[] };
    reply: null;
  };
  "analysis.untag": {
    args: { name: string; which?: number | string | null | unknown[] };
    reply: null;
  };
  "analysis.use_accepted_only": {
    args: { on?: boolean };
    reply: null;
  };
  "blur_toggle.effect": {
    args: Record<string, never>;
    reply: Effect | Absence;
  };
  "blur_toggle.shows_cleaned": {
    args: Record<string, never>;
    reply: boolean;
  };
  "blur_toggle.step": {
    args: { by: number };
    reply: null;
  };
  "compare.conditions": {
    args: Record<string, never>;
    reply: Conditions | null;
  };
  "compare.densities": {
    args: Record<string, never>;
    reply: SideBySide | Absence | null;
  };
  "compare.describe": {
    args: { name: string; column: "concentration" | "temperature" | "replicate_of"; value: number | number[] | string | null };
    reply: null;
  };
  "compare.fit": {
    args: { states: (number | number[] | string | null)[] };
    reply: null;
  };
  "compare.histograms": {
    args: Record<string, never>;
    reply: Overlay | Absence | null;
  };
  "compare.joint_fit": {
    args: Record<string, never>;
    reply: JointFit | null;
  };
  "compare.pair": {
    args: { first: string | null; second: string | null };
    reply: Pair | Absence | null;
  };
  "compare.set_unit": {
    args: { unit: string };
    reply: null;
  };
  "compare.status": {
    args: Record<string, never>;
    reply: JointStatus | null;
  };
  "downloads.archive": {
    args: { formats: string[] };
    reply: NamedFile;
  };
  "downloads.figure": {
    args: { name: string; format: string; of_all?: boolean };
    reply: NamedFile;
  };
  "downloads.preview": {
    args: { name: string; of_all?: boolean };
    reply: NamedFile | string;
  };
  "downloads.report": {
    args: Record<string, never>;
    reply: NamedFile;
  };
  "downloads.set_look": {
    args: { name: string; look: FigureLook; of_all?: boolean };
    reply: null;
  };
  "downloads.state": {
    args: { of_all?: boolean };
    reply: Offers;
  };
  "downloads.table": {
    args: { name: string; of_all?: boolean };
    reply: NamedFile;
  };
  "downloads.write": {
    args: { formats: string[] };
    reply: string;
  };
  "evidence_explorer.reset_prior": {
    args: Record<string, never>;
    reply: null;
  };
  "evidence_explorer.show": {
    args: { k: number };
    reply: null;
  };
  "evidence_explorer.state": {
    args: Record<string, never>;
    reply: ExplorerState;
  };
  "evidence_explorer.tally": {
    args: Record<string, never>;
    reply: Tally;
  };
  "evidence_explorer.toggle_filter": {
    args: { k: number };
    reply: null;
  };
  "evidence_explorer.toggle_pin": {
    args: Record<string, never>;
    reply: null;
  };
  "evidence_explorer.try_prior": {
    args: Record<string, number>;
    reply: null;
  };
  "evidence_explorer.use_prior": {
    args: Record<string, never>;
    reply: null;
  };
  "excerpt.state": {
    args: Record<string, never>;
    reply: Excerpt | null;
  };
  "gallery.answer": {
    args: { page: number[]; accepted: number[] };
    reply: string | null;
  };
  "gallery.page": {
    args: { size: number; whole?: boolean; held?: number[]; key?: string; at?: number };
    reply: Sheet | null;
  };
  "gallery.turn": {
    args: { page: number[]; by: number };
    reply: null;
  };
  "kinetics.drawings": {
    args: Record<string, never>;
    reply: Drawings;
  };
  "kinetics.find_scheme": {
    args: { states: (number | number[] | string | null)[]; max_states: number | number[] | string | null; detailed_balance: boolean; wander: boolean | null };
    reply: null;
  };
  "kinetics.fit": {
    args: { states: (number | number[] | string | null)[]; connections: string; detailed_balance: boolean; wander?: boolean | null };
    reply: null;
  };
  "kinetics.fit_drawing": {
    args: { ranks: number[]; edges: [number, number][]; detailed_balance: boolean; wander: boolean | null };
    reply: null;
  };
  "kinetics.fit_populations": {
    args: { states: (number | number[] | string | null)[]; populations: (number | number[] | string | null)[]; wander: boolean | null };
    reply: null;
  };
  "kinetics.match_levels": {
    args: Record<string, never>;
    reply: null;
  };
  "kinetics.populations": {
    args: Record<string, never>;
    reply: Grouping | null;
  };
  "kinetics.scheme": {
    args: Record<string, never>;
    reply: SchemeFinding | null;
  };
  "kinetics.state": {
    args: Record<string, never>;
    reply: KineticsState;
  };
  "opening.begin_upload": {
    args: { title: string; files: [string, number][]; subfolders?: string[] | null };
    reply: null;
  };
  "opening.cancel_upload": {
    args: Record<string, never>;
    reply: null;
  };
  "opening.decline": {
    args: Record<string, never>;
    reply: null;
  };
  "opening.discard": {
    args: { key: string };
    reply: null;
  };
  "opening.finish_upload": {
    args: Record<string, never>;
    reply: string;
  };
  "opening.folder": {
    args: { path: string };
    reply: Listing;
  };
  "opening.offer": {
    args: Record<string, never>;
    reply: EarlierWork;
  };
  "opening.open": {
    args: { paths: string[]; options: Record<string, string | number | boolean | null>; way?: "study" | "pooled" | null };
    reply: boolean;
  };
  "opening.open_example": {
    args: Record<string, never>;
    reply: null;
  };
  "opening.open_saved": {
    args: { path: string };
    reply: null;
  };
  "opening.recover": {
    args: { key: string };
    reply: null;
  };
  "opening.start": {
    args: { again: boolean };
    reply: null;
  };
  "opening.state": {
    args: Record<string, never>;
    reply: OpeningState;
  };
  "opening.upload": {
    args: { piece: ArrayBuffer };
    reply: null;
  };
  "preview.look": {
    args: { paths: string[]; options: Record<string, string | number | boolean | null>; roles?: string[] | null; even_if_large?: boolean };
    reply: Look | NoLook;
  };
  "preview.study": {
    args: { paths: string[]; options: Record<string, string | number | boolean | null> };
    reply: StudyOffer | null;
  };
  "rates.set_histogram": {
    args: { idealized: boolean | null };
    reply: null;
  };
  "rates.set_rates": {
    args: RateOptions;
    reply: null;
  };
  "rates.state": {
    args: Record<string, never>;
    reply: RatesState | Absence;
  };
  "setup.configure": {
    args: FitSettings;
    reply: null;
  };
  "setup.fit": {
    args: Record<string, never>;
    reply: null;
  };
  "setup.histogram": {
    args: Record<string, never>;
    reply: Bars | null;
  };
  "setup.prepare": {
    args: { step: string; on: boolean; changes: Record<string, number | number[] | string | null> };
    reply: null;
  };
  "setup.set_dark_fret": {
    args: { dark_fret: number | number[] | string | null };
    reply: null;
  };
  "setup.share_frame_time": {
    args: Record<string, never>;
    reply: null;
  };
  "setup.state": {
    args: Record<string, never>;
    reply: SetupState;
  };
  "shell.cancel": {
    args: { result?: string };
    reply: null;
  };
  "shell.list_traces": {
    args: { traces: number[] };
    reply: null;
  };
  "shell.redo": {
    args: Record<string, never>;
    reply: string | null;
  };
  "shell.refresh_picture": {
    args: Record<string, never>;
    reply: null;
  };
  "shell.start": {
    args: { result?: string };
    reply: null;
  };
  "shell.status": {
    args: { result?: string };
    reply: JobStatus;
  };
  "shell.undo": {
    args: Record<string, never>;
    reply: string | null;
  };
  "sorting.cancel": {
    args: Record<string, never>;
    reply: null;
  };
  "sorting.queue": {
    args: { on: boolean };
    reply: null;
  };
  "sorting.reject": {
    args: { group: "listed" | "rest"; expected: number };
    reply: null;
  };
  "sorting.resume": {
    args: Record<string, never>;
    reply: null;
  };
  "sorting.state": {
    args: { wanted?: string[] };
    reply: SortingState;
  };
  "sorting.trim": {
    args: Record<string, never>;
    reply: null;
  };
  "tdp_viewer.box": {
    args: Record<string, never>;
    reply: SelectedBox | null;
  };
  "tdp_viewer.maps": {
    args: { compare: boolean };
    reply: Maps | Absence;
  };
  "tdp_viewer.peak": {
    args: Record<string, never>;
    reply: Peak | null;
  };
  "tdp_viewer.select": {
    args: { before: [number, number]; after: [number, number] };
    reply: null;
  };
  "tdp_viewer.set_bandwidth": {
    args: { bandwidth: number | null };
    reply: null;
  };
  "trace_browser.known_tags": {
    args: Record<string, never>;
    reply: string[];
  };
  "trace_browser.mark": {
    args: { status: "accepted" | "rejected" | "unmarked"; advance: boolean };
    reply: null;
  };
  "trace_browser.slab": {
    args: { index: number; start: number; stop: number };
    reply: Slab | null;
  };
  "trace_browser.state": {
    args: { ml?: boolean };
    reply: BrowserState;
  };
  "trace_browser.step_transition": {
    args: { by: number };
    reply: null;
  };
  "trace_list.filter": {
    args: Record<string, string | number | boolean | (string | number | null)[] | null>;
    reply: null;
  };
  "trace_list.measures": {
    args: Record<string, never>;
    reply: Record<string, Measure>;
  };
  "trace_list.rows": {
    args: { first: number; count: number };
    reply: Page;
  };
  "trace_list.spread": {
    args: { name: string };
    reply: Spread | null;
  };
  "workbench.cancel": {
    args: Record<string, never>;
    reply: null;
  };
  "workbench.save": {
    args: { path: string; overwrite: boolean };
    reply: Saved;
  };
  "workbench.save_path": {
    args: Record<string, never>;
    reply: string;
  };
  "workbench.script": {
    args: Record<string, never>;
    reply: [string, string];
  };
  "workbench.show_condition": {
    args: { place: number };
    reply: null;
  };
  "workbench.status": {
    args: Record<string, never>;
    reply: HeadStatus | null;
  };
}

export interface AboutTraces {
  text: string;
  traces: number[];
}

export interface Absence {
  title: string;
  detail: string;
  canFit: boolean;
}

export interface Bars {
  edges: Float64Array<ArrayBuffer>;
  density: Float64Array<ArrayBuffer>;
}

export interface BrowserState {
  trace: TraceData;
  position: number | null;
  listed: number;
  transition: SelectedBox | null;
  focus: number | null;
  canFit: boolean;
  undo: string | null;
  redo: string | null;
}

export interface Card {
  trace: number;
  label: string;
  status: "accepted" | "rejected" | "unmarked";
  reason: string | null;
  shown: number;
  curves: Partial<Record<"donor" | "acceptor" | "direct" | "fret" | "path" | "ml", Float32Array<ArrayBuffer>>>;
  unused: Uint8Array<ArrayBuffer>;
  intensity: [number, number] | null;
  fret: [number, number];
}

export interface Check {
  histogram: Curve;
  survival: Curve[];
  autocorrelation: Curve;
  unit: string;
  misfits: number[];
  notes: (string | AboutTraces)[];
  nextSteps: string[];
}

export interface ConditionBars {
  edges: Float64Array<ArrayBuffer>;
  density: Float64Array<ArrayBuffer>;
  name: string;
  traces: number;
}

export interface ConditionRow {
  name: string;
  concentration: number | null;
  temperature: number | null;
  replicateOf: string | null;
  traces: number;
  kept: number;
  frameTime: number | null;
  fits: string;
}

export interface Conditions {
  rows: ConditionRow[];
  unit: string;
  warnings: string[];
}

export interface Constant {
  from_state: number;
  to_state: number;
  law: string;
  parameter: string;
  value: number | null;
  low: number | null;
  high: number | null;
  unit: string;
}

export interface Course {
  state: number;
  to: number | null;
  points: Points;
  doubtful: boolean[];
  law: Points | null;
}

export interface Curve {
  name: string;
  x: Float64Array<ArrayBuffer>;
  data: Float64Array<ArrayBuffer>;
  model: Float64Array<ArrayBuffer>;
  low: Float64Array<ArrayBuffer>;
  high: Float64Array<ArrayBuffer>;
}

export interface Distribution {
  range: [number, number];
  counts: Partial<Record<"donor" | "acceptor" | "direct" | "fret" | "path" | "ml", Int32Array<ArrayBuffer>>>;
}

export interface Drawing {
  ranks: number[];
  levels: number[];
  edges: [number, number][];
  seats: number[];
}

export interface Drawings {
  model: Drawing | null;
  found: Drawing | null;
}

export interface EarlierWork {
  unsaved: Unsaved | null;
  saved: Unsaved | null;
}

export interface Effect {
  frames: number;
  traces: number;
  middle: [number, number] | null;
  sentence: string;
  shares: [number | null, number | null];
  lengths: [Int32Array<ArrayBuffer>, Int32Array<ArrayBuffer>];
}

export interface Envelope {
  low: Float64Array<ArrayBuffer>;
  high: Float64Array<ArrayBuffer> | null;
}

export interface Excerpt {
  label: string;
  frameTime: number | null;
  start: number;
  focus: number | null;
  fret: Float64Array<ArrayBuffer>;
  raw: Float64Array<ArrayBuffer>;
  cleaned: Float64Array<ArrayBuffer>;
  showsCleaned: boolean;
  moved: Int32Array<ArrayBuffer>;
  movedTo: Float64Array<ArrayBuffer>;
}

export interface Explored {
  trace: Overview;
  scores: Score[];
  shared: boolean;
  cleaned: boolean;
  k: number;
  used: number;
  best: number;
  pinned: number | null;
  cannotPin: string | null;
  states: StateRow[];
  prior: PriorChoice | null;
}

export interface ExplorerState {
  label: string;
  exploration: Explored | Absence;
}

export interface Exponential {
  state: number;
  level: number;
  component: string;
  tau: number | null;
  tau_low: number | null;
  tau_high: number | null;
  amplitude: number;
  amplitude_low: number;
  amplitude_high: number;
  supported: boolean;
}

export interface Fate {
  fate: string;
  transitions: number;
  share: number;
}

export interface FigureLook {
  title?: string;
  size?: string;
  x?: string;
  y?: string;
  dyes?: boolean;
}

export interface FitSettings {
  method?: string;
  states?: (number | number[] | string | null)[];
  restarts?: number | number[] | string | null;
  seed?: number | number[] | string | null;
}

export interface FolderEntry {
  name: string;
  path: string;
  size: string | null;
}

export interface Form {
  states: [number, number];
  connections: string;
  detailedBalance: boolean;
  wander: boolean | null;
  maxStates: number;
  populations: [number, number];
}

export interface Group {
  share: number;
  low: number | null;
  high: number | null;
  static: boolean;
  jumps: Jump[];
  traces: number[];
}

export interface Grouping {
  form: Form;
  outdated: string | null;
  warnings: (string | AboutTraces)[];
  notes: (string | AboutTraces)[];
  check: Check | null;
  sentence: string;
  unit: string;
  switching: boolean;
  groups: Group[];
  evidence: Rival[];
}

export interface HeadStatus {
  key: string;
  title: string;
  conditions: string[];
  condition: number;
  marks: Marks;
  frameTime: number | null;
  file: string | null;
  unsaved: boolean;
  autosaveError: string | null;
  fitted: boolean;
  cleaned: boolean;
  undo: string | null;
  redo: string | null;
  ended: JobNews[];
  running: JobNews[];
}

export interface Image {
  density: Float32Array<ArrayBuffer>;
  bins: number;
  count: number;
}

export interface JobNews {
  number: number;
  name: string;
  state: string;
  stage: string;
  fraction: number;
  error: string | null;
  warnings: (string | AboutTraces)[];
}

export interface JobStatus {
  outdated: string | null;
  busy: boolean;
  job: JobNews | null;
}

export interface JointFit {
  warnings: string[];
  notes: string[];
  misfits: string[];
  sentences: string[];
  unit: string;
  levels: number[];
  groups: string[];
  replicates: number[];
  variable: string | null;
  valueUnit: string;
  jumps: JumpRate[][];
  rates: Course[];
  occupancies: Course[];
  laws: Constant[];
  equilibria: Constant[];
  evidence: Rival[];
}

export interface JointStatus {
  states: [number, number];
  obstacle: string | null;
  reportObstacle: string | null;
}

export interface Jump {
  from_state: number;
  to_state: number;
  from_level: number;
  to_level: number;
  rate: number | null;
  low: number | null;
  high: number | null;
  note: string;
  transitions: number;
}

export interface JumpPair {
  kinetics: Jump | null;
  dwell: Jump | null;
}

export interface JumpRate {
  from_state: number;
  to_state: number;
  from_level: number;
  to_level: number;
  rate: number | null;
  low: number | null;
  high: number | null;
  note: string;
}

export interface KineticModel {
  form: Form;
  outdated: string | null;
  warnings: (string | AboutTraces)[];
  notes: (string | AboutTraces)[];
  check: Check | null;
  mechanism: Mechanism;
  rows: JumpPair[];
  whyNoDwell: string | null;
  dwellWarnings: (string | AboutTraces)[];
  cleaned: boolean;
  evidence: Rival[];
  verdict: string | null;
}

export interface KineticState {
  state: number;
  level: number;
  lifetime: number | null;
  lifetime_low: number | null;
  lifetime_high: number | null;
  occupancy: number;
  wander: number;
}

export interface KineticsState {
  form: Form;
  model: KineticModel | null;
}

export interface LevelHistogram {
  edges: Float64Array<ArrayBuffer>;
  density: Float64Array<ArrayBuffer>;
  x: Float64Array<ArrayBuffer>;
  curves: Float64Array<ArrayBuffer>[];
  idealized: boolean;
}

export interface Listing {
  wanted: string;
  folder: string;
  parent: string | null;
  entries: FolderEntry[];
  unlisted: number;
  files: number;
}

export interface Look {
  name: string;
  options: Record<string, string | number | boolean | null>;
  roles: string[];
  choices: [string, string][];
  columns: PreviewColumn[];
  lines: string[];
  sketch: Sketch | null;
  isPartial: boolean;
  traces: number;
  frameTime: number | null;
  error: (string | Mention)[] | null;
  doubts: ((string | Mention)[])[];
  unfinished: string | null;
}

export interface Maps {
  shown: "raw" | "ml" | "cleaned";
  range: [number, number];
  bandwidth: number;
  isAutomatic: boolean;
  maps: Partial<Record<"raw" | "ml" | "cleaned", Image | null>>;
}

export interface Marks {
  total: number;
  accepted: number;
  rejected: number;
  unmarked: number;
  kept: number;
  acceptedOnly: boolean;
}

export interface Measure {
  label: string;
  hint: string;
  group: string;
}

export interface Mechanism {
  drawing: Drawing;
  unit: string;
  states: KineticState[];
  jumps: Jump[];
  timeConstants: TimeConstant[];
  wanderMemory: number;
}

export interface Mention {
  words: string;
  option: string;
  value: string | number | boolean | null;
}

export interface NamedFile {
  name: string;
  content: Uint8Array<ArrayBuffer>;
}

export interface NoLook {
  title: string;
  detail: string;
  isLarge: boolean;
}

export interface Offer {
  name: string;
  title: string;
  obstacle: string | null;
  about: string;
}

export interface Offers {
  figures: Offer[];
  tables: Offer[];
  obstacle: string | null;
  looks: Record<string, FigureLook>;
}

export interface OpeningState {
  attempt: number;
  paths: string[];
  options: Record<string, string | number | boolean | null>;
  error: (string | Mention)[] | null;
  controls: Record<string, ReadingControl>;
  notes: ((string | Mention)[])[];
  uploadLimit: string;
  unsaved: Unsaved[];
}

export interface Overlay {
  histograms: ConditionBars[];
  warnings: string[];
}

export interface Overview {
  length: number;
  frameTime: number | null;
  signal: string;
  whole: Slab;
  fret: Distribution;
  intensity: Distribution | null;
  states: StateCurve[];
  notes: string[];
}

export interface Page {
  first: number;
  rows: Row[];
  current: number;
  position: number | null;
  listed: number;
  marks: Marks;
  sorting: [string | null, boolean];
  filters: Record<string, string | number | boolean | (string | number | null)[]>;
}

export interface Pair {
  choices: string[];
  chosen: string[];
  warnings: string[];
  notes: string[];
  unit: string;
  levels: number[];
  rates: JumpRate[][];
  rows: Ratio[];
}

export interface Peak {
  count: number;
  rate: number | null;
  interval: [number | null, number | null];
  unit: string;
  warnings: (string | AboutTraces)[];
  notes: (string | AboutTraces)[];
  survival: SurvivalCurve | null;
}

export interface Points {
  x: Float64Array<ArrayBuffer>;
  y: Float64Array<ArrayBuffer>;
  low: Float64Array<ArrayBuffer>;
  high: Float64Array<ArrayBuffer>;
}

export interface PreviewColumn {
  heading: string;
  reason: string;
  cells: string[];
}

export interface PriorChoice {
  fitted: PriorValues;
  tried: PriorValues | null;
  isDefault: boolean;
}

export interface PriorValues {
  mean: number;
  beta: number;
  sigma: number;
  v: number;
  stay: number;
  transition: number;
}

export interface RateOptions {
  method?: string;
  levels?: number | number[] | string | null;
  bleached?: number | number[] | string | null;
  bleaching_correction?: boolean | number | null;
}

export interface RatesState {
  histogram: LevelHistogram;
  options: RateOptions;
  cleaned: boolean;
  unit: string;
  levels: number[];
  lifetimes: (number | null)[];
  occupancies: number[];
  rows: Jump[];
  account: Fate[];
  exponentials: Exponential[];
  survival: SurvivalCurve[];
  warnings: (string | AboutTraces)[];
  notes: (string | AboutTraces)[];
}

export interface Ratio {
  from_state: number;
  to_state: number;
  ratio: number | null;
  low: number | null;
  high: number | null;
  p: number | null;
  differs: boolean;
  sentence: string;
}

export interface ReadingControl {
  label: string;
  hint: string;
  choices: ([string | number | boolean | null, string])[];
  unset: string;
}

export interface Rival {
  name: string;
  logEvidence: number;
  chosen: boolean;
  resolved: boolean;
}

export interface Row {
  trace: number;
  label: string;
  status: "accepted" | "rejected" | "unmarked";
  tags: string;
  n_states: number;
  valid_frames: number;
  snr: number | null;
  margin: number | null;
  pinned: boolean;
  reason: string | null;
}

export interface Saved {
  exists: boolean;
  path: string;
}

export interface SchemeFinding {
  form: Form;
  outdated: string | null;
  warnings: (string | AboutTraces)[];
  notes: (string | AboutTraces)[];
  check: Check | null;
  sentence: string;
  tried: number;
  schemes: TiedScheme[];
}

export interface Score {
  k: number;
  evidence: number;
  likelihood: number | null;
}

export interface SelectedBox {
  before: [number, number];
  after: [number, number];
  cursor: number | null;
  total: number;
}

export interface SetupState {
  size: string;
  marks: Marks;
  doubts: (string | AboutTraces)[];
  detected: (string | AboutTraces)[];
  simulated: boolean;
  hasFiles: boolean;
  hasIntensities: boolean;
  frameTime: number | null;
  frameTimeBasis: string;
  otherFrameTimes: number;
  preparation: Record<string, Record<string, number | number[] | string | null>>;
  darkFret: number | number[] | string | null;
  prepared: (string | AboutTraces)[];
  method: string;
  restarts: number;
  seed: number;
  states: [number, number];
  fitted: (string | AboutTraces)[];
  warnings: (string | AboutTraces)[];
}

export interface Sheet {
  cards: Card[];
  size: number;
  key: string;
  current: number;
  position: number | null;
  listed: number;
  frameTime: number | null;
}

export interface SideBySide {
  maps: [string, Image][];
  range: [number, number];
  top: number;
  warnings: string[];
}

export interface Sketch {
  label: string;
  frames: number;
  channels: Record<string, Float64Array<ArrayBuffer>>;
}

export interface Slab {
  start: number;
  stop: number;
  stride: number;
  channels: Partial<Record<"donor" | "acceptor" | "direct" | "fret" | "path" | "ml", Envelope>>;
  reasons: Uint8Array<ArrayBuffer>;
  moved: Int32Array<ArrayBuffer>;
  movedFrom: Float64Array<ArrayBuffer>;
  movedTo: Float64Array<ArrayBuffer>;
  selected: Int32Array<ArrayBuffer>;
}

export interface SortingState {
  marks: Marks;
  isQueued: boolean;
  isFiltered: boolean;
  isProvisional: boolean;
  listed: number;
  rest: number;
  measuring: JobNews | null;
  warnings: (string | AboutTraces)[];
  untrimmed: number;
}

export interface Spread {
  name: string;
  isWhole: boolean;
  edges: Float64Array<ArrayBuffer>;
  counts: Int32Array<ArrayBuffer>;
  listed: Int32Array<ArrayBuffer>;
  unknown: number;
}

export interface StateCurve {
  state: number;
  mean: number;
  sigma: number;
  values: Float64Array<ArrayBuffer>;
  counts: Float64Array<ArrayBuffer>;
}

export interface StateRow {
  level: [number, number, number];
  noise: [number, number, number];
  transitions: [number, number, number][];
  occupancy: number;
}

export interface StudyOffer {
  names: string[];
  kind: "subfolder" | "group";
  first: string | null;
}

export interface SurvivalCurve {
  times: Float64Array<ArrayBuffer>;
  fraction: Float64Array<ArrayBuffer>;
  fitTimes: Float64Array<ArrayBuffer>;
  fitFraction: Float64Array<ArrayBuffer>;
  twoFraction: Float64Array<ArrayBuffer> | null;
  unit: string;
}

export interface Tally {
  counts: number[];
  chosen: number | null;
}

export interface TiedScheme {
  rival: Rival;
  mechanism: Mechanism;
  warnings: (string | AboutTraces)[];
}

export interface TimeConstant {
  level: number;
  time_constant: number | null;
  time_constant_low: number | null;
  time_constant_high: number | null;
  amplitude: number | null;
}

export interface TraceData {
  length: number;
  frameTime: number | null;
  signal: string;
  whole: Slab;
  fret: Distribution;
  intensity: Distribution | null;
  states: StateCurve[];
  notes: string[];
  index: number;
  label: string;
  status: "accepted" | "rejected" | "unmarked";
  tags: string[];
  crop: [number, number] | null;
  summary: string[];
  reason: string | null;
  opening: number;
}

export interface Unsaved {
  key: string;
  description: string;
  time: string | null;
}
