"""The way down through groups and lists to the arrays that hold traces."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice
from string import digits
from typing import Any

import numpy as np

from ..._arrays import Floats
from ..._traces import is_staircase
from ..clock import read_setting
from ..options import SIGNALS, SKIP
from ..readers.plain_table import read_table
from ..reading import NotTraces, Part, Reading, Standing
from ..tables.accounting import account, reason_by_name
from ..tables.detection import NARROW
from ..tables.extent import shape_of
from ..tables.headings import listed, role_of, roles_of, spaced
from ..tables.roles import given_groups, named_groups
from ..tables.table import Table
from ..values import scalar, stated_frame_time
from .channels import read_channels
from .matrices import read_array
from .members import (
    axes_among,
    doubt_unread,
    is_data,
    reason_for_member,
    refuse_two_dyes,
    series_in,
)

_SETTINGS = re.compile("param|setting|meta|info|acqui|camera|config", re.I)


def read(node: Any, into: Reading) -> None:
    """Read an array, a table, a list of nodes or a dict of them."""
    if isinstance(node, dict):
        _read_group(node, into)
    elif isinstance(node, Table):
        read_table(node, into)
    elif isinstance(node, list):
        stems = [into.label(at, len(node)) for at in range(len(node))]
        parts = (into.part(f"item {at + 1}", stem) for at, stem in enumerate(stems))
        into.read_parts((p, partial(read, item)) for p, item in zip(parts, node, strict=True))
    elif isinstance(node, np.ndarray) and node.dtype.names:
        fields = {name: node[name] for name in node.dtype.names}
        _read_group(
            {n: f.astype(str).tolist() if f.dtype.kind in "SU" else f for n, f in fields.items()},
            into,
        )
    elif is_data(node):
        read_array(node, into)
    else:
        raise NotTraces("It is not an array of numbers.")


def _read_group(group: dict[str, Any], into: Reading) -> None:
    is_timed = stated_frame_time(group.get("frame_time"), into)
    group = _with_dyes_listed(group)
    members = {name: node for name, node in group.items() if is_data(node)}
    names = [name for name, node in members.items() if not _holds_records(node)]
    columns = into.options.columns
    paths = [name for name in names if role_of(name).role in SIGNALS and _is_path(group[name])]
    if isinstance(columns, dict) and set(columns.values()) & set(names):
        groups = given_groups(columns, names, len(names))
    elif columns:
        groups = []
    else:
        measured = {role_of(name).role for name in names if name not in paths}
        plain = ("" if name in paths and role_of(name).role in measured else name for name in names)
        groups = named_groups(tuple(plain), needs_names=True)
    if groups:
        names += [name for name in members if name not in names]
        layout = into.lay_out(names)
        layout.needs_names = True
        layout.assign(found.columns for found in groups)
        axes_among(
            {name: members[name] for name in names if isinstance(members[name], np.ndarray)}, into
        )
        for found in groups:
            roles = {role: names[at] for role, at in found.columns.items()}
            read_channels(roles, found.label, group, into)
        unused = (at for at, role in enumerate(layout.roles) if role == SKIP)
        others = (at for at in unused if names[at] not in ("labels", "lengths"))
        account({at: reason_for_member(names[at], group[names[at]], into) for at in others}, into)
    else:
        _read_members(members, into)
    if not is_timed:
        read_setting("\n".join(_settings(group)), "the file's settings", into)


def _settings(group: dict[str, Any]) -> Iterator[str]:
    """Each single number, also from a group of settings, as "name = value"."""
    for name, node in group.items():
        if value := scalar(node):
            yield f"{spaced(name)} = {value}"
        elif isinstance(node, dict) and _SETTINGS.search(name):
            yield from _settings(node)


def _with_dyes_listed(group: dict[str, Any]) -> dict[str, Any]:
    """Where each dye is a group with an array for each molecule, as lists in the same order."""
    roles = dict(zip(group, (role for role, _ in roles_of(list(group))), strict=True))
    dyes = {n: node for n, node in group.items() if roles[n] in SIGNALS and isinstance(node, dict)}
    keys = [[key for key, item in node.items() if is_data(item)] for node in dyes.values()]
    if not {"donor", "acceptor"} <= {roles[name] for name in dyes} or not keys[0]:
        return group
    arrays = {name: [node.get(key) for key in keys[0]] for name, node in dyes.items()}
    is_plain = all(isinstance(item, np.ndarray) for some in arrays.values() for item in some)
    if not is_plain or len(set(map(len, keys))) > 1:
        return group
    if len(keys[0]) == 1:
        return group | {name: some[0] for name, some in arrays.items()}
    is_numbered = len({shape_of(key) for key in keys[0]}) == 1
    return {"labels": keys[0]} | group | arrays if is_numbered else group


def _is_noiseless(values: Floats) -> bool:
    return is_staircase(values) or len(np.unique(values)) == 1


def _is_path(node: Any) -> bool:
    return any(map(is_staircase, islice(series_in(node), 1)))


def _holds_records(node: Any) -> bool:
    first = node[0] if isinstance(node, list) else node
    return isinstance(first, dict | Table) or (
        isinstance(node, np.ndarray) and bool(node.dtype.names)
    )


def _read_members(members: dict[str, Any], into: Reading) -> None:
    """Each member as traces of its own, labelled with its name."""
    if len(members) == 1 and isinstance(sole := next(iter(members.values())), dict):
        into.stem = into.options.dataset or into.stem
        into.group += tuple(members)
        _read_group(sole, into)
        return
    axes = axes_among(members, into)
    members = {name: node for name, node in members.items() if name not in axes}
    kinds = Counter(name.rstrip(digits) for name in members)
    is_top = into.depth <= 1
    parts: list[Part] = []
    for name, node in members.items():
        is_sole = len(members) == 1 and name != into.options.dataset
        stem = into.stem if is_sole else name if is_top else f"{into.stem}/{name}"
        part = into.part(name, stem, named=into.named and len(members) == 1)
        part.group = (*into.group, name)
        parts.append((part, partial(_read_member, node, kinds[name.rstrip(digits)] > 1)))
    if not into.options.columns:
        refuse_two_dyes(members, into)
    read_ones = into.read_parts(parts)
    kept = [part.name for part in read_ones]
    is_result = any(len(t) < NARROW or _is_noiseless(t.fret) for t in into.traces[:100])
    if into.standing >= Standing.PATH and is_result and len(members) > 1 and len(kinds) > 1:
        ways = [way for name in kept[:NARROW] for way in (" or ", into.dataset(name))][1:]
        cause = f"Its arrays ({listed(list(members))}) look like results, and not measurements."
        raise NotTraces(cause, remedy=["To read one, pass ", *ways, "."])
    layouts = {(part.columns, len(part.traces) > 1): part.name for part in read_ones}
    if len({name.rstrip(digits) for name in layouts.values()}) > 1:
        ways = [way for name in layouts.values() for way in (" or ", into.dataset(name))][1:]
        cause = f"Its arrays ({listed(kept)}) differ in layout, but were all read as traces."
        into.doubt(cause, ["To read one, pass ", *ways, "."])
    elif is_top and len(kept) > 1:
        into.note(
            f"Its arrays ({listed(kept)}) were read together;",
            [into.dataset(kept[0]), " reads one."],
        )
    doubt_unread(members, kept, into)


def _read_member(node: Any, is_numbered: bool, into: Reading) -> None:
    read(node, into)
    is_short = max(map(len, into.traces), default=0) < NARROW and not is_numbered
    if is_short or (reason_by_name(into.name) and not isinstance(node, dict)):
        into.standing = Standing.OTHER
    elif all(trace.donor is None and _is_noiseless(trace.fret) for trace in into.traces):
        into.standing = max(into.standing, Standing.PATH)
