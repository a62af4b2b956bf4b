"""Which traces ``vbfret-nb fit`` leaves out, and why."""

import argparse
from collections import Counter

import numpy as np

from .._analysis import Analysis
from .._display import count
from .._errors import InputError


def select_traces(analysis: Analysis, args: argparse.Namespace) -> list[str]:
    """Apply ``--select``, then ``--keep-best``. Returns a line for each kind that is left out."""
    # Ranked first, so that it learns from a person's answers and not from these bounds.
    ranking = None if args.keep_best is None else analysis.rank_traces()
    reasons = Counter({"left out in the saved analysis": int((~analysis.kept).sum())})
    for measure, bounds in args.select or ():
        before = analysis.kept.sum()
        analysis.reject_outside(**{measure: bounds})
        reasons[f"outside the bounds on {measure}"] += int(before - analysis.kept.sum())
    if not analysis.kept.any():
        raise InputError("Every trace is rejected. Widen the bounds of --select.")
    if ranking is not None:
        order, wanted = ranking.order[analysis.kept[ranking.order]], args.keep_best
        number = wanted if isinstance(wanted, int) else max(1, round(wanted * len(order)))
        worse = order[number:][~ranking.accepted[order[number:]]]
        analysis.reject(worse)
        first_faults = (ranking.reasons[index].partition(",")[0] for index in np.sort(worse))
        reasons.update(f"not among the best {number:,} ({fault})" for fault in first_faults)
    return [f"{count(n, 'trace')} {reason}" for reason, n in reasons.most_common() if n]
