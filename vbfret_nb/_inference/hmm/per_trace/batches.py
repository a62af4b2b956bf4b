"""Cutting a set of signals into tasks."""

from collections.abc import Sequence

from ...._core.iterate import LANES

# A lane sweeps as far as the longest trace beside it, so a batch keeps lengths within this ratio.
_LENGTH_RATIO = 1.3
_MOST_RUNS = 4096
# Late in a search each trace has a run or two left, so it takes several traces to fill the lanes.
_FEWEST_TRACES = 8


def batches_by_length(lengths: Sequence[int], runs_each: int, work: int) -> list[list[int]]:
    """Positions in `lengths`, longest first, in groups of about `work` frames times runs."""
    batches: list[list[int]] = []
    frames = 0
    for index in sorted(range(len(lengths)), key=lambda i: -lengths[i]):
        last = batches[-1] if batches else [index]
        runs = runs_each * len(last)
        is_full = (frames * runs_each >= work and len(last) >= _FEWEST_TRACES) or runs >= _MOST_RUNS
        is_unlike = lengths[last[0]] > _LENGTH_RATIO * lengths[index] + 20
        if not batches or (runs >= LANES and (is_full or is_unlike)):
            batches.append([])
            frames = 0
        batches[-1].append(index)
        frames += lengths[index]
    return batches
