"""The recorded interface of a release, and what counts as breaking it.

A record has a line for each name, as ``name: kind item; item``. The kinds are:

- ``call``, with the parameters. More may follow, if they have defaults.
- ``has``, with things that may be added to, such as columns or the choices of a flag.
- ``needs``, with the arguments that a command cannot do without. There may be fewer.
- ``is``, with a value that stays as it is.
- ``exists``, where no more is promised than the name.
"""

from pathlib import Path

FOLDER = Path(__file__).parent


def write(path, interface):
    lines = (f"{name}: {kind} {'; '.join(items)}" for name, (kind, items) in interface.items())
    path.write_text("".join(f"{line.rstrip()}\n" for line in sorted(lines)), "utf-8")


def read(path):
    interface = {}
    for line in path.read_text("utf-8").splitlines():
        name, _, rest = line.partition(": ")
        kind, _, items = rest.partition(" ")
        interface[name] = kind, items.split("; ") if items else []
    return interface


def breaks(released, now):
    """A line for each way in which code written for `released` could fail with `now`."""
    return [
        f"{name}: {fault}"
        for name, entry in released.items()
        for fault in (_faults(*entry, *now[name]) if name in now else ["is gone"])
    ]


def _faults(kind, items, new_kind, new_items):
    if kind == "exists":
        return []
    if kind == new_kind == "call":
        return _call_faults(items, new_items)
    if kind == new_kind == "has":
        return [f"has lost {item}" for item in items if item not in new_items]
    if kind == new_kind == "needs":
        return [f"now needs {item}" for item in new_items if item not in items]
    if (kind, items) == (new_kind, new_items):
        return []
    return [
        f"has changed from '{' '.join([kind, *items])}' to '{' '.join([new_kind, *new_items])}'"
    ]


def _call_faults(items, new_items):
    positions, keywords, defaults = _parameters(items)
    new_positions, new_keywords, new_defaults = _parameters(new_items)
    # A parameter that can only be given by position may be renamed.
    heirs = {name: name for name in keywords} | {
        name: heir
        for name, heir in zip(positions, new_positions, strict=False)
        if name not in keywords
    }
    for place, name in enumerate(positions):
        if new_positions[place : place + 1] != [heirs.get(name)]:
            yield f"{name} is no longer argument {place + 1}"
    for name in keywords:
        if name not in new_keywords:
            yield f"{name} is no longer a keyword"
    for name, heir in heirs.items():
        if name in defaults and new_defaults.get(heir) != defaults[name]:
            yield f"{name} no longer defaults to {defaults[name]}"
    for name in dict.fromkeys([*new_positions, *new_keywords]):
        if name not in new_defaults and name not in heirs.values():
            yield f"now needs {name}"
    if "*args" in items and ("*args" not in new_items or len(new_positions) > len(positions)):
        yield "no longer passes on its further arguments"


def _parameters(items):
    """Those that can be given by position, those that can be by keyword, and the defaults.

    What ``**`` takes is no matter of the signature: it has a line of its own, found by trial.
    """
    positions, keywords, defaults, by_position = [], [], {}, True
    for item in items:
        name, has_default, default = item.partition("=")
        if name == "/":
            keywords.clear()
        elif name.startswith("*"):
            by_position = False
        else:
            keywords.append(name)
            positions += [name] * by_position
            if has_default:
                defaults[name] = default
    return positions, keywords, defaults
