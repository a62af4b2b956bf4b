"""What a workbench has open is an analysis or a study. These treat the two alike."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

from ..._analysis import (
    Analysis,
    Job,
    Jobs,
    Keeper,
    Study,
    is_saved_analysis,
    is_saved_study,
    parts_of,
    study_parts_of,
)
from ..._files import as_path
from ..._formats import conditions_in, is_parent_folder
from .folders import folders_with_files

_Value = TypeVar("_Value")

Work = Analysis | Study
# How to open subfolders, or the groups of a file: as the conditions of a study, or as one set.
Way = Literal["study", "pooled"]


def work_from(paths: list[str], options: dict[str, Any], way: Way | None = None) -> Work:
    """Left to itself, a folder whose traces are all in subfolders is a study."""
    given = {name: value for name, value in options.items() if value is not None}
    if len(paths) != 1:
        return Analysis(paths, **given)
    path = as_path("path", paths[0])
    if is_saved_analysis(path) or is_saved_study(path):
        work = (Study if is_saved_study(path) else Analysis).load(path)
        for analysis in analyses_in(work) if "frame_time" in given else ():
            analysis.set_frame_time(given["frame_time"])
        return work
    if way == "pooled":
        return Analysis([folder for folder, _ in conditions_in(path, **given).values()], **given)
    is_study = way == "study" or (
        len(folders_with_files(path)) > 1 and is_parent_folder(path, **given)
    )
    return (Study if is_study else Analysis)(paths[0], **given)


def analyses_in(work: Work) -> list[Analysis]:
    return list(work.values()) if isinstance(work, Study) else [work]


def keeper_of(work: Work) -> Keeper:
    return study_parts_of(work).files if isinstance(work, Study) else parts_of(work).files


def jobs_of(work: Work) -> list[Jobs]:
    own = [study_parts_of(work).jobs] if isinstance(work, Study) else []
    return [*(parts_of(analysis).jobs for analysis in analyses_in(work)), *own]


def watched(work: Work, name: str, call: Callable[[], _Value]) -> _Value:
    """Run as a job, which the header shows and can cancel. The files hold their own cautions."""
    value: _Value = jobs_of(work)[-1].start(name, object(), call).wait()
    return value


def running_in(work: Work) -> list[Job]:
    return [job for jobs in jobs_of(work) for job in jobs.running()]
