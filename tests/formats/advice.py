"""Following a message's advice as a user would, with nothing but its marked terms."""

import ast
import inspect

import numpy as np

import vbfret_nb as vb
from vbfret_nb._cautions import Term, as_caution
from vbfret_nb._errors import collecting, plain_message

ARGUMENTS = set(inspect.signature(vb.load).parameters)


def attempt(source, **arguments):
    """The traces, or None, and the warnings or the error."""
    with collecting() as warned:
        try:
            return vb.load(source, **arguments), warned
        except vb.FormatError as error:
            return None, [plain_message(error)]


def offers(message):
    """The arguments of each alternative in a message. Terms joined by "and" are one."""
    found, before = [], ""
    for part in as_caution(message).remedy:
        if isinstance(part, Term) and part.name in ARGUMENTS and part.value:
            found.append(found.pop() if before == " and " else {})
            found[-1][part.name] = ast.literal_eval(part.value)
        before = part
    return found


def outcomes(source, depth=2, **arguments):
    """Each (arguments, traces, messages) that the advice leads to, after the first try."""
    traces, messages = attempt(source, **arguments)
    yield arguments, traces, messages
    for offer in (offer for message in messages for offer in offers(message)):
        if depth and not offer.keys() <= arguments.keys():
            yield from outcomes(source, depth - 1, **arguments | offer)


def holds(traces, molecules):
    """Whether `traces` are the `molecules`, each (T, 2) intensities or (T,) FRET."""
    if traces is None or list(map(len, traces)) != list(map(len, molecules)):
        return False
    read = (t.fret if t.donor is None else np.column_stack([t.donor, t.acceptor]) for t in traces)
    return all(
        ours.shape == truth.shape and np.allclose(ours, truth, rtol=1e-6, atol=1e-9)
        for ours, truth in zip(read, molecules, strict=True)
    )


def is_cured(source, molecules, **arguments):
    """Whether the first try gives advice that leads to the `molecules`, with no warning."""
    first, *later = outcomes(source, **arguments)
    return bool(first[2]) and any(
        holds(traces, molecules) and not said for _, traces, said in later
    )
