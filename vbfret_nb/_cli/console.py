"""What ``vbfret-nb fit`` says while it runs, in the terms of its flags."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._cautions import Term, in_python, worded
from .._display import Summarised, summary_of
from .._errors import collecting

_WITH_VALUES = (
    *("frame_time", "format", "columns", "dataset", "decimal", "first_laser", "encoding"),
    *("background", "leakage", "direct_excitation", "gamma", "levels", "windows"),
    *("max_states", "populations"),
)
_SWITCHES = (
    "label_row",
    "transpose",
    "split_at_gaps",
    "trim_bleaching",
    "mask_blinks",
    "overwrite",
)
AS_FLAGS = {
    "give_levels": "give --levels or --windows",
    "with_frame_time": "with --frame-time",
    "subtract_background": 'pass --background "auto"',
    "give_background": "--background D,A",
    "allow_for_leakage": 'pass --leakage "auto"',
    "scale_prior": "pass --prior data",
    "raise_limit": "--limit {}=...",
    "all_notes": "summary.txt",
    "fit_kinetics": "--kinetics",
    "blur_or_intermediate": "--kinetics",
    "find_scheme": "--find-scheme",
    "fit_populations": "--fit-populations",
    "states": "--kinetics-states",
    "accepted_only": "use the accepted only, in the saved analysis",
    "cut_doubt": "cut_doubt in traces.csv",
    "see_survival": "See the figure of survival",
    "compare_fewer": "compare with fewer, using --kinetics-states",
}


def as_flag(term: Term) -> str:
    """What has no flag keeps its Python words, for use in the script that a run writes."""
    flag = term.name.replace("_", "-")
    if term.name in AS_FLAGS:
        return AS_FLAGS[term.name].format(term.value)
    if term.name in _SWITCHES:
        return f"--no-{flag}" if term.value == "False" else f"--{flag}"
    return f"--{flag} {term.value or ''}".rstrip() if term.name in _WITH_VALUES else in_python(term)


def in_flags(message: str | Summarised) -> str:
    if isinstance(message, str):
        return worded(message, as_flag)
    return summary_of(message).text(as_flag)


class Console:
    """Progress and warnings go to standard error. `warnings` keeps each one, for the summary."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.warnings: list[str] = []

    def say(self, text: str | Summarised) -> None:
        if not self.quiet:
            print(in_flags(text), file=sys.stderr, flush=True)

    @contextmanager
    def stage(self, words: str) -> Iterator[None]:
        self.say(f"{words}...")
        with collecting() as messages:
            try:
                yield
            finally:
                for message in map(in_flags, messages):
                    if message not in self.warnings:
                        self.warnings.append(message)
                        print(f"warning: {message}", file=sys.stderr, flush=True)
