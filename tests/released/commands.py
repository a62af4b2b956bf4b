"""The subcommands and flags of ``vbfret-nb`` as they are now."""

import argparse
import runpy
from unittest import mock


class _Caught(BaseException):
    """Carries the parser out of the command, before anything is run."""


def main_parser():
    def catch(parser, *_):
        raise _Caught(parser)

    try:
        with mock.patch.object(argparse.ArgumentParser, "parse_known_args", catch):
            runpy.run_module("vbfret_nb", run_name="__main__")
    except _Caught as caught:
        return caught.args[0]
    raise AssertionError("The command did not parse its arguments.")


def commands(parser, prefix="vbfret-nb"):
    found, needed, place = {}, [], 0
    for action in parser._actions:
        if action.nargs == argparse.PARSER:
            for name, subparser in action.choices.items():
                found |= commands(subparser, f"{prefix} {name}")
            continue
        place += not action.option_strings
        spellings = action.option_strings or [f"<{place}>"]
        found |= {f"{prefix} {each}": ("has", list(_features(action))) for each in spellings}
        needed += spellings[-1:] * (action.required and action.nargs != "*")
    return found | {prefix: ("needs", needed)}


def _features(action):
    counts = {None: ["one value"], 0: ["no value"], "?": ["no value", "one value"]}
    counts |= {"+": ["one value", "many values"], "*": ["no value", "one value", "many values"]}
    yield from counts.get(action.nargs, [f"{action.nargs} values"])
    if isinstance(action, argparse._AppendAction):
        yield "repeats"
    # None and the like say only that the flag was not given.
    if action.default and action.default != argparse.SUPPRESS:
        yield f"default {action.default}"
    yield from (f"choice {choice}" for choice in action.choices or ())
