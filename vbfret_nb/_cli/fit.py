"""``vbfret-nb fit``: its flags. `fit_run` does the work, and is imported only then."""

import argparse
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .._checks import MAX_STATES

_SWITCH = argparse.BooleanOptionalAction


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "fit",
        help="from traces to tables, rates and figures",
        description="Prepare and fit traces, clean them of blur, and write tables, rates, figures "
        "and a saved analysis. After an interruption, the same command resumes.",
        # An abbreviation would stop working when a flag is added.
        allow_abbrev=False,
    )
    parser.add_argument(
        "data",
        metavar="DATA",
        nargs="+",
        help="files, folders or patterns; a folder with a subfolder for each condition; or one "
        "saved analysis or study",
    )
    parser.add_argument(
        "-o", "--output", metavar="FOLDER", type=Path, required=True, help="where the results go"
    )
    parser.add_argument("--frame-time", metavar="S", type=float, help="seconds per frame")
    _add_reading(parser.add_argument_group("reading (needed only where a message asks)"))
    _add_preparing(parser.add_argument_group("preparing"))
    _add_fitting(parser.add_argument_group("fitting"))
    _add_models(parser.add_argument_group("models of the whole set (each is checked too)"))
    _add_conditions(parser.add_argument_group("conditions (NAME is a subfolder's)"))
    _add_writing(parser.add_argument_group("writing"))
    _add_running(parser.add_argument_group("running"))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from .fit_run import run_fit

    run_fit(args)
    return 0


def _add_reading(group: Any) -> None:
    add = group.add_argument
    add("--format", metavar="NAME", help="the format of the files, such as hammy or ebfret")
    add("--columns", metavar="ROLES", help="time,donor,acceptor or donor=Cy3,acceptor=Cy5")
    add("--dataset", metavar="NAME", help="the one array, group or sheet to read")
    add("--label-row", action=_SWITCH, help="a first row of numbers holds labels")
    add("--transpose", action=_SWITCH, help="each row is a time series")
    add("--split-at-gaps", action=_SWITCH, help="a blank or NaN row starts another molecule")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--first-laser", choices=["donor", "acceptor"], help="for .traces with alternating lasers")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode: cp932")
    add(
        "--limit",
        metavar="NAME=N",
        type=_limit,
        action="append",
        help="raise a limit on the files: bytes, expansion, frames or nesting",
    )


def _add_preparing(group: Any) -> None:
    add = group.add_argument
    add("--background", metavar="D,A", type=_background, help="counts to subtract, or auto")
    add("--leakage", metavar="X", type=_factor, help="donor leakage: a number, or auto")
    add("--direct-excitation", metavar="X", type=_factor, help="a number, or auto")
    add("--gamma", metavar="X", type=_factor, help="a number, or auto")
    add("--trim-bleaching", action=_SWITCH, help="mask frames after bleaching (default: yes)")
    add("--mask-blinks", action=_SWITCH, help="mask blinks (default: yes)")
    add(
        "--select",
        metavar="MEASURE=LOW:HIGH",
        type=_bounds,
        action="append",
        help="reject the traces outside these bounds, as in snr=4: or donor_steps=0:1",
    )
    add(
        "--keep-best",
        metavar="N",
        type=_how_many,
        help="rank the molecules, and reject all but the best: a number, or a share such as 25%%",
    )


def _add_fitting(group: Any) -> None:
    add = group.add_argument
    add(
        "--method",
        choices=["me", "consensus", "hierarchical"],
        help="a model for each trace (me, the default), one for all, or a hierarchical one",
    )
    add("--states", metavar="K", type=_states, help="3, or a range to choose from (default: 1-5)")
    add("--restarts", metavar="N", type=int, help="starting points (default for me: 25)")
    add(
        "--prior",
        choices=["paper", "diagonal", "data"],
        help="the paper's (the default), its diagonal one, or one scaled from other signals",
    )
    add("--seed", metavar="N", type=int, help="chooses the starting points (default: 0)")
    add("--clean", action=_SWITCH, help="report the fits cleaned of camera blur (default: yes)")
    add("--levels", metavar="E,E", type=_numbers, help="levels for dwell-time rates: 0.2,0.5,0.8")
    add("--windows", metavar="A:B,C:D", type=_windows, help="or the range of each: 0:0.4,0.6:1")


def _add_models(group: Any) -> None:
    add = group.add_argument
    add("--kinetics", action="store_true", help="also fit rates with the exposure model")
    add("--find-scheme", action="store_true", help="also find hidden states and their steps")
    add("--max-states", metavar="N", type=_count, help="--find-scheme up to these (default: 6)")
    add("--fit-populations", action="store_true", help="also find groups with rates of their own")
    add("--populations", metavar="P", type=_states, help="so many groups (default: 1-3)")
    add(
        "--kinetics-states",
        metavar="K",
        type=_states,
        help="the numbers of levels for all three; alone, it means --kinetics (default: 1-4)",
    )
    add("--wander", action=_SWITCH, help="levels wander within a molecule (default: by evidence)")


def _add_conditions(group: Any) -> None:
    add = group.add_argument
    add("--study", action="store_true", help="each DATA, or each group of one file, is a condition")
    for flag, value, read, about in (
        ("--concentration", "C", _number, "a condition's concentration"),
        ("--temperature", "K", _number, "its temperature, in kelvin"),
        ("--replicate", "OF", str, "what it is a repeat of"),
    ):
        pair = partial(_named, read)
        add(flag, metavar=f"NAME={value}", type=pair, action="append", help=f"{about}; repeat it")
    add("--concentration-unit", metavar="UNIT", help="a label, such as uM")
    add("--series", action=_SWITCH, help="fit all conditions together (default: yes)")


def _add_writing(group: Any) -> None:
    add = group.add_argument
    add(
        "--export",
        metavar="FORMATS",
        type=lambda text: text.split(","),
        action="extend",
        default=[],
        help="beside csv, any of: xlsx,vbfret,hammy,qub,smd,openfret",
    )
    add("--figures", choices=["png", "svg", "pdf", "none"], default="png", help="(default: png)")
    add("--overwrite", action="store_true", help="also replace files that are yours, or edited")


def _add_running(group: Any) -> None:
    add = group.add_argument
    add("--workers", metavar="N", type=int, help="threads (default: every usable core)")
    add("--scheduler", metavar="ADDRESS", help="fit on this Dask cluster, as in tcp://host:8786")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def _states(text: str) -> range:
    match = re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?", text.strip())
    if match and 1 <= int(match[1]) <= (last := int(match[2] or match[1])) <= MAX_STATES:
        return range(int(match[1]), last + 1)
    raise argparse.ArgumentTypeError(
        f"give a number such as 3 or a range such as 1-5, up to {MAX_STATES}; not {text!r}"
    )


def _count(text: str) -> int:
    if text.isdecimal() and int(text):
        return int(text)
    raise argparse.ArgumentTypeError(f"give a number such as 4; not {text!r}")


def _how_many(text: str) -> int | float:
    """A whole number as an int, and a percentage as a float from 0 to 1."""
    if text.isdecimal() and int(text):
        return int(text)
    if text.endswith("%") and 0 < _number(text[:-1]) <= 100:
        return _number(text[:-1]) / 100
    raise argparse.ArgumentTypeError(f"give a number such as 200, or 25%; not {text!r}")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _numbers(text: str, separator: str = ",") -> list[float]:
    return list(map(_number, text.split(separator)))


def _windows(text: str) -> list[list[float]]:
    windows = [_numbers(window, ":") for window in text.split(",")]
    if any(len(window) != 2 for window in windows):
        raise argparse.ArgumentTypeError(f"write it as in 0:0.4,0.6:1, not {text!r}")
    return windows


def _factor(text: str) -> float | str:
    return text if text == "auto" else _number(text)


def _background(text: str) -> float | str | list[float]:
    return _numbers(text) if "," in text else _factor(text)


def _named(read: Callable[[str], object], text: str) -> tuple[str, object]:
    name, _, value = text.rpartition("=")
    if not (name and value):
        raise argparse.ArgumentTypeError(f"write it as NAME=VALUE, not {text!r}")
    return name, read(value)


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    if name not in ("bytes", "expansion", "frames", "nesting") or not 1 <= _number(value) < 1e30:
        raise argparse.ArgumentTypeError(f"write it as in frames=1e9, not {text!r}")
    return name, int(_number(value))


def _bounds(text: str) -> tuple[str, tuple[float | None, ...]]:
    if not (match := re.fullmatch(r"(\w+)=([^:]*):([^:]*)", text)):
        raise argparse.ArgumentTypeError(f"write it as in snr=4: or donor_steps=0:1, not {text!r}")
    return match[1], tuple(_number(end) if end else None for end in match.groups()[1:])
