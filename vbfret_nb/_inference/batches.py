"""Cutting a set of signals into tasks."""

from collections.abc import Sequence

# A lane sweeps as far as the longest trace beside it, so a batch keeps lengths within this ratio.
_LENGTH_RATIO = 1.3
_MOST_RUNS = 4096
_LANES = 8
# Late in a search each trace has a run or two left, so it takes several traces to fill the lanes.
_FEWEST_TRACES = 8


def batches_by_length(lengths: Sequence[int], runs_each: int, work: int) -> list[list[int]]:
    """Positions in `lengths`, longest first, in groups of about `work` frames times runs."""
    batches: list[list[int]] = []
    frames = 0
    for index in sorted(range(len(lengths)), key=lambda i: -lengths[i]):
        runs = runs_each * len(batches[-1]) if batches else 0
        if not batches or (
            runs >= _LANES
            and (
                (frames * runs_each >= work and len(batches[-1]) >= _FEWEST_TRACES)
                or runs >= _MOST_RUNS
                or lengths[batches[-1][0]] > _LENGTH_RATIO * lengths[index] + 20
            )
        ):
            batches.append([])
            frames = 0
        batches[-1].append(index)
        frames += lengths[index]
    return batches
