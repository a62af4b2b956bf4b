"""What ``vbfret-nb fit`` says while it runs, in the terms of its flags."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import collecting

_WITH_VALUES = (
    "frame_time|format|columns|dataset|decimal|first_laser|background|leakage|direct_excitation|"
    "gamma|encoding|states|levels|windows"
)
_VALUE = r"""("[^"]*"|'[^']*'|[\w.+\-]*\w|(?=[\s.,]))"""
_AS_FLAGS = (
    (r"\bcall correct\(traces, (\w+=[^)]*)\)(?: first)?", lambda m: f"pass {m[1]}"),
    (r"\bbackground=\[donor, acceptor\]", lambda m: "--background D,A"),
    (r"\b(label_row|transpose)=True", lambda m: _flag(m[1])),
    (r"\b(label_row|transpose)=False", lambda m: _flag(f"no-{m[1]}")),
    (r"\blimits=(?:vb\.)?Limits\((\w+)=([^)]*)\)", lambda m: f"--limit {m[1]}={m[2]}"),
    (r"\bprior=Prior\.from_data\(traces\)", lambda m: "--prior data"),
    (
        rf"(?<![\w/\\])({_WITH_VALUES})={_VALUE}",
        lambda m: f"{_flag(m[1])} {m[2]}".rstrip(),
    ),
    (r"(?<!\S)(frame_time|trim_bleaching|mask_blinks)(?=[,.]?(\s|$))", lambda m: _flag(m[1])),
    (r"\bfit_kinetics\b|\bblur_or_intermediate\b", lambda m: "--kinetics"),
    (r"\bsee \.origin\.\w+", lambda m: "see summary.txt"),
)


def in_flags(message: str) -> str:
    """A message of the library, with the arguments that it names written as flags."""
    for pattern, flag in _AS_FLAGS:
        message = re.sub(pattern, flag, message)
    return message


class Console:
    """Progress and warnings go to standard error. `warnings` keeps each one, for the summary."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.warnings: list[str] = []

    def say(self, text: str) -> None:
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


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
