"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..options import SIGNALS

_MOLECULE = "trace|molecule|molekül|mol|particle|spot|track|trajectory|traj|roi|aoi"
# Whole headings, in lower case and without spaces, punctuation or units.
_WHOLE = {
    "trace": f"{_MOLECULE}|id",
    "label": "label|name|tracelabel|tracename|moleculename",
    "time": "time|times|t|zeit|temps|tiempo|timestamp|timeaxis|seconds|sec|tvec|acqtime|时间",
    "frame": "frame|frames",
    "valid": "valid",
    "donor": "dd|idd|fdd|demdexc|dexcdem|ddexc|dexdem|fd|dem|gg|dint",
    "acceptor": "da|ida|fda|aemdexc|dexcaem|adexc|dexaem|ia|fa|aem|gr|aint",
    "acceptor_direct": "aa|iaa|faa|aemaexc|aexcaem|aaexc|aexaem|acceptordirect|directacceptor",
    "fret": "efret|eapp|eraw|pr|proximityratio",
}
_ROLE_OF_WHOLE = {name: role for role, names in _WHOLE.items() for name in names.split("|")}
_NUMBERED = re.compile(rf"({_MOLECULE}|frame)(id|no|nr|num|number|index)")
# Words that name a signal within a longer heading, such as "mol 3 donor". Earlier ones win.
_WORDS = {
    "donor": {"donor", "donors", "don", "donneur", "donador", "donatore", "供体", "ドナー", "idd"},
    "acceptor": {"acceptor", "acceptors", "acc", "akzeptor", "akz", "accepteur", "aceptor", "ida"}
    | {"accettore", "受体", "アクセプター"},
    "acceptor_direct": {"iaa"},
    "fret": {"fret", "efret", "efficiency"},
}
_COLOURS = {"cy3": "donor", "cy3b": "donor", "green": "donor", "cy5": "acceptor", "red": "acceptor"}
_LETTERS = {"d": "donor", "a": "acceptor", "e": "fret"}
_BESIDE_LETTER = {"i", "raw", "corr", "corrected"}
_FILLER = {"i", "e", "int", "intensity", "intensities", "counts", "signal", "channel", "emission"}
_FILLER |= {"wave"}
_DERIVED = re.compile(
    r"bg|bkg|background|ideal\w*|fit|fitted|viterbi|discr|state|path|mean|median|avg|average|"
    r"std|sd|sigma|err|error|level|bleach\w*|total|sum|x|y|min|max|before|after|from|to|lifetime"
)
# Headings of tables whose rows are dwells, states, rates or bins, and not frames.
_SUMMARY = re.compile(
    r"\b(dwell|dwells|duration|rate|rates|evidence|n states|from state|from level|occupancy|"
    r"lifetime|bin|bins|density|probability|frequency|valid frames|count)\b"
)
# How a spot's pixels became one intensity.
_MEASURE = re.compile(r"(?<![a-z])(mean|sum|total|avg|average)|- ?(bg|bkg|background)\b", re.I)
_AFTER_TIME = {"in", "wave", "points", "vector", "elapsed"}
# Dyes without a wavelength in their name, and the makers of those with one.
_DYES = {"cy2": 490, "cy3": 550, "cy3b": 560, "cy5": 650, "cy7": 750, "tmr": 555, "tamra": 555}
_DYES |= {"fam": 495, "fitc": 495, "fluorescein": 495, "cfp": 435, "gfp": 488, "yfp": 515}
_DYES |= {"cerulean": 435, "turquoise": 435, "venus": 515, "citrine": 515, "cherry": 587}
_DYES |= {prefix + dye: colour for dye, colour in _DYES.items() for prefix in "em"}
_WAVELENGTH = re.compile(
    r"(?:\b(?:alexa(?: fluor)?|af|atto|dylight|dy|cf|ld|jf|star) |^(?:i |em |ch )?(?=\d+( nm)?$))"
    r"([4-7]\d\d)\b(?: n\b)?"
)
TITLE = re.compile(rf'\W*({_MOLECULE})[\s#:=_]*\d+[\s",;:\]]*|"?>[^\t,;]*[\s,;]*', re.I)
"""A line that only numbers or names the molecule below it."""
_MAX_LISTED = 12
_DIRECT = {"direct", "aexc", "aex", "alex"}
_TIME_UNITS = {
    "s": "s|sec|secs|second|seconds",
    "ms": "ms|msec|msecs|millisecond|milliseconds",
    "us": "us|μs|usec|microseconds",
    "min": "min|minutes",
    "h": "h|hr|hours",
    "frames": "frame|frames",
}
UNIT_OF_WORD = {word: unit for unit, words in _TIME_UNITS.items() for word in words.split("|")}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_WORD = re.compile(r"cy\db?|s(?=cy\d)|[^\W\d_]+|\d+")
CLOCKS = ("time", "frame")


class Heading(NamedTuple):
    role: str = ""
    rest: str = ""
    """What else a signal's heading says, which is often the molecule."""


def words_of(name: str) -> list[str]:
    return list(_words_of(name))


@lru_cache(maxsize=4096)
def _words_of(name: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return _WORD.findall(apart.casefold())


def spaced(name: str) -> str:
    """A heading as its words, since programs differ in spaces and brackets."""
    return " ".join(words_of(name))


def are_paired(row: Sequence[object]) -> bool:
    """Whether cells come twice each, as vbFRET's labels do, after one that may be left over."""
    paired = list(row[len(row) % 2 :])
    return len(paired) > 1 and paired[::2] == paired[1::2]


@lru_cache(maxsize=256)
def time_unit_of(name: str) -> str:
    """s, ms, us, min or frames; empty if a heading gives no unit; else what it gives."""
    bracket = _BRACKETS.search(unicodedata.normalize("NFKC", name))
    inside = words_of(bracket[0]) if bracket else []
    if inside and "".join(inside) != "au":
        is_plain = len(inside) == 1 or inside[:-1] == ["in"]
        return UNIT_OF_WORD.get(inside[-1] if is_plain else "", bracket[0] if bracket else "")
    return next((UNIT_OF_WORD[w] for w in reversed(words_of(name)) if w in UNIT_OF_WORD), "")


@lru_cache(maxsize=4096)
def role_of(name: str) -> Heading:
    words = words_of(_BRACKETS.sub(" ", unicodedata.normalize("NFKC", name)))
    whole = "".join(words)
    for terms in re.findall(r"(\w{1,20})\s?\+\s?(\w{1,20})", name[:200]):
        if {role_of(term).role for term in terms} == {"donor", "acceptor"}:
            return Heading("fret" if "/" in name else "")
    if re.fullmatch(r"\s*a(cceptor)?\s?/\s?d(onor)?\s*", name, re.I):
        return Heading()
    is_unit = (word in UNIT_OF_WORD or word in _AFTER_TIME or word.isdigit() for word in words[1:])
    if words and _ROLE_OF_WHOLE.get(words[0]) == "time" and all(is_unit):
        return Heading("time")
    if numbered := _NUMBERED.fullmatch(whole):
        whole = numbered[1]
    if whole in _ROLE_OF_WHOLE and words != ["i", "d"]:
        return Heading(_ROLE_OF_WHOLE[whole])
    if is_derived(name):
        return Heading()
    # In "Channel 1 (donor)" the brackets hold the dye, where they mostly hold a unit.
    found = _signal(words, words_of(name))
    is_channel = words[:1] in (["ch"], ["channel"], ["intensity"]) and not found.role
    return _signal(words_of(name.partition("(")[2]), []) if is_channel else found


def roles_of(names: Sequence[str]) -> list[Heading]:
    """What each heading says, in the light of the others."""
    if not len(names):
        return []
    headings = [role_of(name) for name in names]
    roles = {role for role, _ in headings}
    if roles & {*CLOCKS} and not roles & {*SIGNALS}:
        # Frame by frame, and with no other signal, "Donor mean" is the donor.
        bare = [_MEASURE.sub(" ", name) for name in names]
        if bare != list(names) and {"donor", "acceptor"} <= {h.role for h in roles_of(bare)}:
            return roles_of(bare)
    plain = ["".join(words_of(name.partition("(")[0])) for name in names]
    if plain.count("ia") == plain.count("id"):  # The donor's intensity, and not an identifier.
        headings = [
            Heading("donor") if p == "id" else h for p, h in zip(plain, headings, strict=True)
        ]
    if any(word.endswith("b") and word[:-1] + "a" in plain for word in plain[:_MAX_LISTED]):
        # Columns lettered a, b, c, d: the letters do not stand for the dyes.
        return [Heading() if heading.role in SIGNALS else heading for heading in headings]
    dyes = {at: dye for at, name in enumerate(names) if (dye := _dye(name))}
    colours = sorted({colour for colour, _ in dyes.values()})
    is_named = any(h.role in SIGNALS[:2] for at, h in enumerate(headings) if at not in dyes)
    if len(colours) == 2 and colours[1] - colours[0] >= 20 and not is_named:
        for at, (colour, rest) in dyes.items():
            headings[at] = Heading("donor" if colour == colours[0] else "acceptor", rest)
    return headings


@lru_cache(maxsize=4096)
def _dye(name: str) -> tuple[int, str] | None:
    """The wavelength of the dye in a heading that does not call it donor or acceptor; the rest."""
    words, text = words_of(name), spaced(name)
    if is_derived(name) or {*words} & _DIRECT.union(*_WORDS.values()):
        return None
    if match := _WAVELENGTH.search(text):
        colour, rest = int(match[2]), text.replace(match[0], "").split()
    elif known := next((word for word in words if word in _DYES), None):
        colour, rest = _DYES[known], [word for word in words if word != known]
        if re.search(r"cy\d\.5", name, re.I):
            colour, rest = colour + 30, text.replace(f"{known} 5", "").split()
    else:
        return None
    return colour, " ".join(word for word in rest if word not in {*_FILLER, "nm"})


def listed(names: Sequence[str], form: Callable[[str], str] = repr) -> str:
    shown = ", ".join(form(name[:44]) for name in names[:_MAX_LISTED])
    return shown + (", ..." if len(names) > _MAX_LISTED else "")


def is_derived(name: str) -> bool:
    """Whether a heading names a background, a fit or a statistic, and not what was measured."""
    words = words_of(name)
    return any(map(_DERIVED.fullmatch, words)) and not {"corrected", "subtracted"} & {*words}


def names_frames(names: Sequence[str]) -> bool:
    roles = {role for role, _ in roles_of(names)}
    return {"donor", "acceptor"} <= roles or {"time", "fret"} <= roles


def is_summary(names: Sequence[str]) -> bool:
    """Whether these are the headings of dwells, rates or bins."""
    return bool(_SUMMARY.search(" ".join(map(spaced, names)))) and not names_frames(names)


def _signal(words: list[str], every_word: list[str]) -> Heading:
    found = [(role, word) for role, known in _WORDS.items() for word in words if word in known]
    if {"donor", "acceptor"} <= {role for role, _ in found}:
        return Heading()
    found += [(_COLOURS[word], word) for word in words if word in _COLOURS]
    letters = [word for word in words if not word.isdigit() and word not in _BESIDE_LETTER]
    if 0 < len(letters) < 3 and letters[-1] in _LETTERS:
        found.append((_LETTERS[letters[-1]], letters[-1]))
    if not found:
        return Heading()
    role, word = found[0]
    if role == "acceptor" and _DIRECT & {*every_word}:
        role = "acceptor_direct"
    rest = (w for w in words if w != word and w not in _FILLER | _DIRECT and w not in _COLOURS)
    return Heading(role, " ".join(rest))
