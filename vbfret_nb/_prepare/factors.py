"""The numbers of a correction, given or read from the steps that bleaching leaves."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Bools, Floats, frozen
from .._display import count
from .._errors import InputError, warn
from .._progress import ProgressOption
from .._traces import Mask, Trace
from .stages import Stages, dark_readings
from .work import Work, share

AUTO = "auto"
FACTORS = ("leakage", "direct_excitation", "gamma")
_FEW = 5
_CLEAR_STEP = 0.15


class Correction(NamedTuple):
    """One trace's numbers. `drive` is what `direct_excitation` is a share of, on average."""

    background: Floats
    leakage: float = 0.0
    direct_excitation: float = 0.0
    gamma: float = 1.0
    drive: float = 0.0

    def apply(self, trace: Trace) -> Trace:
        with np.errstate(all="ignore"):
            donor, acceptor = np.array([trace.donor, trace.acceptor]) - self.background[:2, None]
            direct, drive = None, np.full(len(trace), self.drive)
            if trace.acceptor_direct is not None:
                direct = trace.acceptor_direct - self.background[2]
                drive = np.where(np.isfinite(direct), direct, drive)
            acceptor -= self.leakage * donor + self.direct_excitation * drive
            donor *= self.gamma
        values = Trace.from_intensities(donor, acceptor, trace.label, acceptor_direct=direct)
        return masked_like(values, trace)


def masked_like(trace: Trace, other: Trace) -> Trace:
    """`trace` with its own undefined frames, and all the other masks of `other`."""
    undefined = np.uint8(Mask.UNDEFINED)
    return replace(trace, mask=frozen(trace.mask & undefined | other.mask & ~undefined))


def resolve(
    traces: list[Trace], options: dict[str, Any], workers: int | None, progress: ProgressOption
) -> tuple[list[Correction], dict[str, str]]:
    """Each trace's correction, and a remark on each option that was estimated."""
    remarks = {}
    if options["background"] == AUTO:
        with Work(traces, "Finding the background", workers, share(progress, 0, 25)) as work:
            offsets, own = dark_readings(traces, work)
        donor, acceptor, _ = np.median(offsets, axis=0)
        remarks["background"] = (
            f"background about {donor:.3g} and {acceptor:.3g} "
            f"(a trace's own in {own.sum():,}, the set's in {(~own).sum():,})"
        )
    else:
        offsets, own = np.tile(options["background"], (len(traces), 1)), np.zeros(len(traces), bool)
    factors = [options[name] for name in FACTORS]
    drives = np.zeros(len(traces))
    if AUTO in factors or options["direct_excitation"]:
        bare = [Correction(row).apply(trace) for row, trace in zip(offsets, traces, strict=True)]
        stages = Stages.of(bare, workers, share(progress, 25, 100))
        if own.any():
            stages, offsets = _with_both_dyes_gone(stages, offsets, own)
        # Where the acceptor outlived the donor, what passed for background held its direct light.
        glowing = own & np.isfinite(stages.orphan[:, 1])
        estimates, drives = _solve(stages, offsets[:, 1], glowing, options)
        factors = [estimate.value for estimate in estimates]
        offsets[:, 1] -= factors[1] * drives * glowing
        remarks |= {e.name: e.report() for e in estimates if options[e.name] == AUTO}
    leakage, direct, gamma = factors
    corrections = [
        Correction(row, leakage, direct, gamma, drive)
        for row, drive in zip(offsets, drives, strict=True)
    ]
    return corrections, remarks


def _with_both_dyes_gone(stages: Stages, offsets: Floats, own: Bools) -> tuple[Stages, Floats]:
    """Give traces without a background of their own that of traces in which nothing glows."""
    spent = (stages.spent + offsets)[np.isfinite(stages.spent[:, 1]), 1]
    shift = np.zeros_like(offsets)
    if len(spent):
        shift[~own, 1] = np.median(spent) - offsets[~own, 1]
    return Stages(*(stage - shift for stage in stages)), offsets + shift


class _Estimate(NamedTuple):
    name: str
    value: float
    error: float = 0.0
    n_traces: int = 0

    def report(self) -> str:
        """A remark on the estimate; also a warning, if it rests on little."""
        said, source = f"{self.name} {self.value:.3g}", count(self.n_traces, "trace")
        if self.n_traces >= _FEW:
            return f"{said} ± {self.error:.2g} (from {source})"
        warn(f"The estimate of {said} rests on only {source}. Give a number if you know it.")
        return f"{said} (from only {source})"


def _solve(
    stages: Stages, offsets: Floats, glowing: Bools, options: dict[str, Any]
) -> tuple[list[_Estimate], Floats]:
    """The three factors, and (N,) the drives. Direct excitation and gamma depend on each other."""
    leakage, direct, gamma = (
        _Estimate(name, start if options[name] == AUTO else options[name])
        for name, start in zip(FACTORS, (0.0, 0.0, 1.0), strict=True)
    )
    if options["leakage"] == AUTO:
        leakage = _leakage(stages)
    donor, acceptor, checked = stages.lit.T
    for _ in range(5):
        total = (gamma.value - leakage.value) * donor + acceptor
        drives = np.where(np.isfinite(checked), checked, total / (1 + direct.value * ~glowing))
        if options["direct_excitation"] == AUTO:
            direct = _direct(stages, offsets, drives, options["background"] == AUTO)
        if options["gamma"] == AUTO:
            gamma = _gamma(stages, leakage.value, direct.value * drives)
    # Noise can take an estimate of nothing below zero.
    return [e._replace(value=max(e.value, 0.0)) for e in (leakage, direct, gamma)], np.nan_to_num(
        drives
    )


def _leakage(stages: Stages) -> _Estimate:
    """What the acceptor's channel sees of a donor alone."""
    donor, acceptor, _ = (stages.after - np.nan_to_num(stages.spent)).T
    return _pooled("leakage", acceptor, donor, "traces whose acceptor bleaches first")


def _direct(stages: Stages, offsets: Floats, drives: Floats, offsets_estimated: bool) -> _Estimate:
    """What an acceptor gives without its donor, beyond what a bleached one gives."""
    glow, needs = stages.orphan[:, 1], "traces whose donor bleaches first"
    if not offsets_estimated:
        return _pooled("direct_excitation", glow, drives, needs)
    needs += ", and others whose acceptor does"
    spent = _pooled("direct_excitation", stages.spent[:, 1] + offsets, np.ones_like(drives), needs)
    direct = _pooled("direct_excitation", glow + offsets - spent.value, drives, needs)
    return direct._replace(error=math.hypot(direct.error, spent.error / np.nanmedian(drives)))


def _gamma(stages: Stages, leakage: float, direct: Floats) -> _Estimate:
    """The light that the acceptor loses as it bleaches, over the light that the donor gains."""
    gained, change, _ = (stages.after - stages.before).T
    lost = leakage * gained - change - direct
    clear = (gained > _CLEAR_STEP * stages.after[:, 0]) & (lost > 0)
    needs = "traces whose acceptor bleaches first, from a clear FRET level"
    return _pooled("gamma", lost, np.where(clear, gained, np.nan), needs)


def _pooled(name: str, numerators: Floats, denominators: Floats, needs: str) -> _Estimate:
    """The median ratio over the molecules that have one, with its standard error."""
    usable = np.isfinite(numerators) & (denominators > 0)
    ratios = numerators[usable] / denominators[usable]
    if not len(ratios):
        raise InputError(f'{name}="auto" needs {needs}. There are none here, so give a number.')
    value = float(np.median(ratios))
    error = 1.858 * float(np.median(np.abs(ratios - value))) / len(ratios) ** 0.5
    return _Estimate(name, value, error, len(ratios))
