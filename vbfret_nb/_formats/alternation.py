"""Movies in which the two lasers take turns (ALEX), saved with no word of it."""

from dataclasses import replace

import numpy as np

from .._arrays import frozen
from .._errors import FormatError
from .._traces import Trace
from .reading import Reading

_TRACES_TESTED = 20
_FRAMES_TESTED = 200
_FEWEST_FRAMES = 60


def separate_lasers(into: Reading) -> None:
    """Apply `first_laser` to a file's traces, or warn if it seems to be needed."""
    laser = into.options.first_laser
    if laser is None:
        if _donor_alternates(into.traces[:_TRACES_TESTED]):
            into.doubt(
                "The donor is bright in every other frame, as if two lasers took turns.",
                'If so, pass `first_laser="donor"` or `first_laser="acceptor"`.',
            )
        return
    into.traces = [_separated(trace, int(laser == "acceptor")) for trace in into.traces]
    into.steps = [step._replace(size=2 * step.size, error=2 * step.error) for step in into.steps]
    into.columns += f"; lasers alternate, {laser} first"


def _separated(trace: Trace, start: int) -> Trace:
    if trace.donor is None or trace.acceptor is None or trace.acceptor_direct is not None:
        raise FormatError("Its lasers are separate already.", remedy="Leave `first_laser` out.")
    donor, acceptor = trace.donor[start::2], trace.acceptor[start::2]
    direct = np.append(trace.acceptor[1 - start :: 2], np.nan)[: len(donor)]
    separated = Trace.from_intensities(
        donor, acceptor, trace.label, acceptor_direct=direct, metadata=trace.metadata
    )
    return replace(separated, mask=frozen(trace.mask[start::2].copy()))


def _donor_alternates(traces: list[Trace]) -> bool:
    """Whether the donor peaks in even frames far more often than in odd ones, or the reverse."""
    excess = pairs = 0
    for trace in traces:
        if trace.donor is not None and trace.acceptor_direct is None:
            donor = trace.donor[:_FRAMES_TESTED]
            peaks = (donor[1:-1] > donor[:-2]) & (donor[1:-1] > donor[2:])
            excess += int(np.count_nonzero(peaks[::2]) - np.count_nonzero(peaks[1::2]))
            pairs += len(peaks) // 2
    # By chance alone the share has a standard deviation of about 0.85 / sqrt(pairs).
    return 2 * pairs >= _FEWEST_FRAMES and abs(excess) > max(0.3 * pairs, 5 * pairs**0.5)
