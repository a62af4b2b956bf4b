/** A scheme while it is being drawn. Each change gives a new one. */

import { fixed } from "../../shared/format";
import type { Drawing } from "../../shared/wire";

type Edge = [number, number];

/** As in Python's `Scheme`. */
const MOST_STATES = 10;

export class Draft {
  /** `levels` are those of the fit that it started from; none once a level is added. */
  private constructor(
    readonly ranks: number[],
    readonly edges: Edge[],
    readonly seats: number[],
    private readonly levels: number[],
  ) {}

  static of(drawing: Drawing | null): Draft {
    if (drawing && drawing.levels.length > 1)
      return new Draft(drawing.ranks, drawing.edges, drawing.seats, drawing.levels);
    return new Draft([0, 1], [], [0, 1], []).toggled(0, 1);
  }

  get isFull(): boolean {
    return this.ranks.length >= MOST_STATES;
  }

  /** Its FRET value if that is known, or else a letter, with A the lowest. */
  levelOf(state: number): string {
    const rank = this.ranks[state] as number;
    return this.levels.length ? fixed(this.levels[rank], 2) : String.fromCharCode(65 + rank);
  }

  has(from: number, to: number): boolean {
    return this.edges.some(([i, j]) => i === from && j === to);
  }

  /** Two levels must stay, or no jump could be seen. */
  canLose(state: number): boolean {
    return new Set(this.ranks.filter((_, i) => i !== state)).size > 1;
  }

  /** Whether steps, taken either way, lead from every state to every other. */
  get isConnected(): boolean {
    const reached = new Set([0]);
    for (const state of reached)
      for (const edge of this.edges)
        if (edge.includes(state)) for (const end of edge) reached.add(end);
    return reached.size === this.ranks.length;
  }

  toggled(from: number, to: number, oneWay = false): Draft {
    const ways: Edge[] = [[from, to]];
    if (!oneWay) ways.push([to, from]);
    const others = this.edges.filter(([i, j]) => !ways.some(([a, b]) => a === i && b === j));
    const edges = others.length < this.edges.length ? others : [...others, ...ways];
    return new Draft(this.ranks, edges, this.seats, this.levels);
  }

  /** With another state at this one's level. */
  withTwin(state: number): Draft {
    return this.withState(state, this.ranks[state] as number, this.levels);
  }

  /** With a state at a new highest level. */
  withLevel(): Draft {
    const top = Math.max(...this.ranks);
    return this.withState(this.ranks.lastIndexOf(top), top + 1, []);
  }

  /** The new state follows `after` in number and round the ring, and is joined to it. */
  private withState(after: number, rank: number, levels: number[]): Draft {
    const seat = this.seats[after] as number;
    const ranks = [...this.ranks];
    const seats = this.seats.map((each) => each + Number(each > seat));
    ranks.splice(after + 1, 0, rank);
    seats.splice(after + 1, 0, seat + 1);
    const edges = this.edges.map((edge) => edge.map((i) => i + Number(i > after)) as Edge);
    return new Draft(ranks, edges, seats, levels).toggled(after, after + 1);
  }

  /** A level goes with its last state. */
  without(state: number): Draft {
    const ranks = this.ranks.filter((_, i) => i !== state);
    const seat = this.seats[state] as number;
    const left = [...new Set(ranks)].sort((a, b) => a - b);
    const edges = this.edges
      .filter((edge) => !edge.includes(state))
      .map((edge) => edge.map((i) => i - Number(i > state)) as Edge);
    const levels = this.levels.filter((_, rank) => left.includes(rank));
    return new Draft(
      ranks.map((rank) => left.indexOf(rank)),
      edges,
      this.seats.flatMap((each, i) => (i === state ? [] : each - Number(each > seat))),
      levels,
    );
  }
}
