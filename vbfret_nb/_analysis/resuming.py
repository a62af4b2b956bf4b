"""Long fits that keep what they have finished on disk, and resume from it."""

import hashlib
import json
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from .._display import count
from .._errors import FormatError
from .._files import explaining, replacing
from .._inference import Fits, checked_settings, fit_each, pack_fits, unpack_fits, warn_of_input
from .._progress import Progress, is_watched
from .._summaries import clean_blur
from .._traces import TraceSet
from .._version import __version__
from .analysis import Analysis, parts_of
from .fit_versions import FitVersions
from .kinds import FITS, FITTED, KINDS
from .options import Options, plain, to_json
from .saving.container import Tree, read_tree, write_tree
from .saving.document import blaming
from .saving.traces import fingerprint
from .state import State

# Workers idle at the end of each piece, so pieces grow with the run: to this share of the time
# so far, within these seconds.
_SHARE_OF_RUN, _SHORTEST, _LONGEST = 0.1, 1.0, 60.0
_FIRST_FRAMES, _MOST_GROWTH = 10_000, 8


class Checkpoints:
    """Finished work in `folder`. A file's name holds a digest of all that its content depends on.

    Parameters
    ----------
    say : is told, in a sentence, how far the work has come.
    """

    def __init__(self, folder: Path, say: Callable[[str], object]) -> None:
        self._folder, self._say = folder, say

    def fit(self, analysis: Analysis, run: Options) -> None:
        """As `Analysis.fit`. Traces with models of their own are kept piece by piece."""
        if analysis.settings["method"] == "me":
            parts_of(analysis).results.fit(FITS, {}, lambda state: self._in_pieces(state, run))
        else:
            self._whole(analysis, "fits", analysis.settings, lambda: analysis.fit(**run))

    def fit_model(self, analysis: Analysis, name: str, options: Options, run: Options) -> None:
        """Make the result of this name, such as ``"kinetics"``, as `Analysis` does."""
        method = KINDS[name].method_of(analysis)
        self._whole(analysis, name, options, lambda: method(**options, **run))

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def _whole(
        self, analysis: Analysis, name: str, options: Options, fit: Callable[[], object]
    ) -> None:
        parts = parts_of(analysis)
        state = parts.store.state
        file = self._folder / f"{name}-{_key(state.traces, options, state.choices.to_json())}.h5"
        try:
            with blaming(file):
                entry = FITTED[name].read(read_tree(file), [state.prepared], state.choices)
        except FormatError:
            fit()
            self._keep(file, FITTED[name].write(parts.store.state.results[name], 0))
        else:
            self._say(f"Resuming: an earlier run had finished the {name}.")
            parts.results.keep(name, entry)

    def _in_pieces(self, state: State, run: Options) -> FitVersions:
        traces, key = state.traces, _key(state.traces, state.choices.settings)
        settings = checked_settings(**state.choices.settings)
        warn_of_input(traces, settings)
        pieces, total = list(self._finished(key, traces)), count(len(traces), "trace")
        if done := sum(map(len, pieces)):
            self._say(f"Resuming: an earlier run had fitted {done:,} of {total}.")
        with Progress(run["progress"], len(traces), "Fitting") as bar:
            bar.advance(done)
            for start, stop in _paced(traces, done):
                piece, report = traces[start:stop], partial(_report, bar, start, stop)
                fits = fit_each(piece, settings, run["workers"], run["executor"], report, False)
                pieces.append(clean_blur(fits, **{**run, "progress": lambda *_: bar.advance(0)}))
                self._keep(self._folder / f"piece-{key}-{start}.h5", pack_fits(pieces[-1]))
                if not is_watched():
                    self._say(f"Fitted {stop:,} of {total}.")
        first = tuple(fit for piece in pieces for fit in piece.original or piece)
        second = tuple(fit for piece in pieces for fit in piece)
        original = Fits(first, settings, traces.frame_time, traces.origin)
        cleaned = Fits(second, settings, traces.frame_time, traces.origin, original)
        return FitVersions(state.prepared, original, cleaned, state.choices.crops, {})

    def _finished(self, key: str, traces: TraceSet) -> Iterator[Fits]:
        """The pieces from the first trace on, up to one that is missing or damaged."""
        start = 0
        while start < len(traces):
            file = self._folder / f"piece-{key}-{start}.h5"
            try:
                with blaming(file):
                    record = read_tree(file)
                    stop = start + max(1, len(record["k"]))
                    piece = unpack_fits(record, traces[start:stop])
            except FormatError:
                return
            yield piece
            start = stop

    def _keep(self, path: Path, tree: Tree) -> None:
        with explaining(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            write_tree(file, tree)


def _key(traces: TraceSet, *settings: Options) -> str:
    text = json.dumps([__version__, fingerprint(traces), to_json(plain(settings))])
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _paced(traces: TraceSet, start: int) -> Iterator[tuple[int, int]]:
    """(start, stop) of each piece, sized from how long the caller took over the one before."""
    edges = np.cumsum([0, *(len(trace) + 1 for trace in traces)])
    began, frames = time.monotonic(), float(_FIRST_FRAMES)
    while start < len(traces):
        stop = min(int(np.searchsorted(edges, edges[start] + frames)), len(traces))
        before = time.monotonic()
        yield start, stop
        now = time.monotonic()
        wanted = min(max(_SHARE_OF_RUN * (now - began), _SHORTEST), _LONGEST)
        growth = min(wanted / max(now - before, 1e-3), _MOST_GROWTH)
        start, frames = stop, max(_FIRST_FRAMES, growth * float(edges[stop] - edges[start]))


def _report(bar: Progress, start: int, stop: int, done: int, total: int) -> None:
    """A call's progress, as the steps of `bar` from `start` to `stop`."""
    reached = start + (stop - start) * done // total if total else stop
    bar.advance(reached - bar.done)
