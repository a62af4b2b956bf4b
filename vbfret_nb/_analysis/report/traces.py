"""The report's account of the traces: what was read, kept and masked, with examples."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import DataFrame, data_frame
from ..._cautions import as_caution
from ..._display import count, listed
from ..._traces import Mask
from ..choices import REJECTED, codes
from ..look import FigureLook
from ..outputs import TRACE_WIDTH, Outputs
from ..state import State
from .blocks import Grid, Picture, grid, picture

_EXAMPLES = 4
_BOTH_DYES: FigureLook = {"dyes": True}
# A frame that has several reasons counts under the first.
_MASKED = {
    Mask.EXCLUDED: "excluded beforehand",
    Mask.CROPPED: "cropped by the user",
    Mask.BLEACHED: "after bleaching",
    Mask.BLINK: "with a dark dye or another laser",
    Mask.UNDEFINED: "without a value",
}


class Sorting(NamedTuple):
    lines: list[str]
    tables: list[Grid]
    examples: list[Picture]


def sorting_of(outputs: Outputs, reasons: Sequence[str]) -> Sorting:
    state, table = outputs.state, outputs.listed()
    lines = [kept_sentence(state), *(f"Left out: {reason}." for reason in reasons)]
    lines += [frames_sentence(state), *(as_caution(w).cause for w in outputs.ranking().warnings)]
    faults = table.assign(fault=table["reason"].str.partition(",")[0])
    about = "The chief fault that the automatic check finds in each trace. It rejects none itself"
    is_unexplained = not reasons and not state.choices.kept.all()
    about += ", and the user's own reasons are not recorded." if is_unexplained else "."
    tables = [grid(about, _tally(faults, "fault"))]
    if tags := state.choices.tags_by_trace():
        pairs = [(tag, state.choices.kept[i]) for i, names in tags.items() for tag in names]
        tagged = data_frame(pairs, columns=["tag", "kept"])
        tables.append(grid("The user's tags.", _tally(tagged, "tag")))
    if len(out := table.loc[~table["kept"], ["trace", "label", "status", "tags", "reason"]]):
        tables.append(grid("The traces left out.", out.rename(columns={"reason": "faults found"})))
    return Sorting(lines, tables, list(_examples(outputs, table[table["kept"]])))


def kept_sentence(state: State) -> str:
    kept, noun = state.choices.kept, "simulated trace" if state.traces.origin.simulated else "trace"
    read = sum(source.n_traces for source in state.traces.origin.sources)
    earlier = f" They were chosen beforehand from the {read:,} that were read." * (read > len(kept))
    if kept.all():
        return f"The analysis has {count(len(kept), noun)}, and none was rejected.{earlier}"
    rejected = int(np.count_nonzero(codes(state.choices.status) == REJECTED))
    out = {"rejected": rejected, "not marked as accepted": int((~kept).sum()) - rejected}
    why = listed(f"{n:,} {'was' if n == 1 else 'were'} {what}" for what, n in out.items() if n)
    return f"The analysis has {count(len(kept), noun)}.{earlier} It kept {kept.sum():,}; {why}."


def frames_sentence(state: State) -> str:
    traces, masked = state.kept_traces(), Counter[str]()
    masks = np.concatenate([trace.mask for trace in traces])
    for flag, words in _MASKED.items():
        has_it = (masks & flag.value) > 0
        masked[words], masks = int(has_it.sum()), masks[~has_it]
    seconds = traces.frame_time
    timing = "of unknown duration" if seconds is None else f"of {seconds:g} s"
    text = f"The kept traces hold {count(traces.n_frames, 'frame')} {timing}"
    if not masked.total():
        return f"{text}."
    why = listed(f"{n:,} {words}" for words, n in masked.items() if n)
    return f"{text}, of which some were masked: {why}."


def _tally(table: DataFrame, column: str) -> DataFrame:
    groups = table.groupby(column)["kept"]
    tally = data_frame({"kept": groups.sum(), "left_out": groups.size() - groups.sum()})
    return tally.loc[groups.size().sort_values(ascending=False, kind="stable").index].reset_index()


def _examples(outputs: Outputs, kept: DataFrame) -> Iterator[Picture]:
    """At even steps through the ranking, so that they are not just the best."""
    ranked = kept.sort_values("score", ascending=False, kind="stable").to_dict("records")
    for place in np.unique(((np.arange(_EXAMPLES) + 0.5) * len(ranked) / _EXAMPLES).astype(int)):
        row = ranked[place]
        caption = (
            f"Trace {row['trace']}, {row['label']}: ranked {place + 1:,} of {len(ranked):,}; "
            f"{row['reason']}."
        )
        draw = partial(outputs.write_trace, row["trace"], "png", look=_BOTH_DYES, labelled=False)
        yield picture(caption, TRACE_WIDTH, draw)
