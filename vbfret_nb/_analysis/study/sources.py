"""From what a user gives `Study` to its conditions."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..._checks import optional_frame_time
from ..._display import listed
from ..._errors import InputError, collecting, warn
from ..._files import as_path
from ..._formats import conditions_in, load
from ..analysis import Analysis, parts_of
from ..jobs import begin_stage, part_of_job
from ..options import Options
from ..saving.container import is_saved_analysis, is_saved_study
from ..saving.document import Document
from ..settings import check_names
from ..sharing import naming, shared_in, with_shared
from .description import Description
from .document import StudyDocument


def read_study_source(source: Any, options: Options) -> StudyDocument:
    check_names(load, options)
    with collecting() as doubts:
        parent, sources = _sources(source, options)
    for doubt in doubts:
        warn(doubt)
    documents, begun = {}, []
    for number, (name, (each, own)) in enumerate(sources.items()):
        with naming(name), part_of_job(name, number, len(sources)):
            begin_stage("Reading")
            if isinstance(each, str | os.PathLike) and is_saved_analysis(as_path("source", each)):
                each = Analysis.load(each)
            if isinstance(each, Analysis):
                begun.append(name)
                documents[name] = _copied(each, options)
            else:
                documents[name] = parts_of(Analysis(each, **{**options, **own})).files.document()
    return StudyDocument(_alike(documents, begun), Description(), None, parent, tuple(doubts))


def _sources(source: Any, options: Options) -> tuple[str | None, dict[str, tuple[Any, Options]]]:
    if isinstance(source, str | os.PathLike):
        if is_saved_study(path := as_path("source", source)):
            raise InputError(f"{path} is a saved study. Open it with vb.Study.load.")
        return os.path.normpath(path), dict(conditions_in(path, **options))
    if not isinstance(source, Mapping) or not source:
        what = "an empty one" if isinstance(source, Mapping) else type(source).__name__
        raise InputError(
            "A study is made from a folder of subfolders, a file of groups, or a dict such as "
            f'{{"wild type": "wt/", "mutant": "mut/"}}; not from {what}.'
        )
    if wrong := [name for name in source if not isinstance(name, str) or not name.strip()]:
        raise InputError(f"A condition's name must be some text, not {wrong[0]!r}.")
    return None, {str(name): (each, {}) for name, each in source.items()}


def _copied(analysis: Analysis, options: Options) -> Document:
    """So that the study's shared settings never change the user's own analysis."""
    if unused := [
        n for n in options if n not in ("frame_time", "progress") and options[n] is not None
    ]:
        raise InputError(f"{unused[0]} is for reading files, and an Analysis is already read.")
    document = parts_of(analysis).files.document()
    state = replace(document.state, pool=None)
    if (seconds := optional_frame_time(options.get("frame_time"))) is not None:
        state = state.following(replace(state.choices, frame_time=seconds), state.prepared)
    return replace(document, state=state)


def _alike(documents: dict[str, Document], begun: list[str]) -> dict[str, Document]:
    """With the shared choices of the first that came as an analysis."""
    if not begun:
        return documents
    first, alike, changed = documents[begun[0]].state, {}, []
    for name, document in documents.items():
        state = document.state
        if (shared_in(state.choices), state.options) != (shared_in(first.choices), first.options):
            changed += [name] * (name in begun)
            with naming(name):
                prepared = state.prepared_by(first.choices.preparation, document.raw)
            state = state.following(with_shared(state.choices, first.choices), prepared)
        alike[name] = replace(document, state=replace(state, options=first.options))
    if changed:
        warn(
            f"The conditions of a study share their preparation, settings and levels, so those of "
            f"{begun[0]} now hold for {listed(changed)} too."
        )
    return alike
