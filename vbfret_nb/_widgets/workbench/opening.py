"""Opening data: from the server, from the browser, or from work that was left unsaved."""

from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import vbfret_nb as vb

from ..._analysis import (
    Analysis,
    Recovery,
    Study,
    StudyRecovery,
    earlier_work_on,
    key_of,
    named,
    parts_of,
    study_parts_of,
)
from ..._cautions import joined
from ..._errors import InputError, VbfretError, collecting, plain_message
from ..._traces import origin_lines
from ..codec import Reply
from ..panel import Link, Panel, request, slow_request
from .folders import Listing
from .reading import (
    CONTROLS,
    Advice,
    ReadingControl,
    ReadingOptions,
    advice_in,
    as_arguments,
    as_settings,
)
from .uploads import Upload, in_words
from .work import Way, Work, analyses_in, keeper_of, running_in, work_from

_MOST_NOTES = 2000


class Unsaved(NamedTuple):
    """An analysis that this workbench still holds has no `time`."""

    key: str
    description: str
    time: str | None = None


class EarlierWork(NamedTuple):
    """Earlier work on the data that are open. The `key` of a saved analysis is its path."""

    unsaved: Unsaved | None = None
    saved: Unsaved | None = None


class OpeningState(Reply):
    """`attempt` rises whenever Python has new paths and options for the page.

    `notes` are all those on the files that are open, while they are being read differently.
    """

    def __init__(self, of: "OpeningPanel") -> None:
        held = [Unsaved(key, keeper_of(each).located_title()) for key, each in of._earlier.items()]
        self.attempt: int = of._attempts
        self.paths: list[str] = of._paths
        self.options: ReadingOptions = as_settings(of._options)
        self.error: Advice | None = None if of.error is None else advice_in(of.error)
        self.controls: dict[str, ReadingControl] = CONTROLS
        self.notes: list[Advice] = list(map(advice_in, of._notes[:_MOST_NOTES]))
        self.upload_limit: str = in_words(of._upload_limit)
        self.unsaved: list[Unsaved] = [*held[::-1], *map(_described, of._recoveries().values())]


class OpeningPanel(Panel):
    """Attributes: `error` says why the latest attempt to read files failed, if it did."""

    name = "opening"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.error: str | None = None
        self._attempts = 0
        self._paths: list[str] = []
        self._options: dict[str, Any] = {}
        self._limits: vb.Limits | None = None
        self._notes: list[str] = []
        self._doubts: tuple[Work | None, list[str]] = None, []
        self._upload_limit = 0
        self._upload: Upload | None = None
        self._earlier: dict[str, Work] = {}
        self._offers = EarlierWork()

    def begin(self, paths: list[str], options: dict[str, Any], upload_limit: int) -> None:
        """Take the arguments of `explore`."""
        self._options, self._upload_limit = options, upload_limit
        self._limits = options.get("limits")
        if paths:
            self._read(paths)
        elif self.widget.analysis is not None:
            self._offers = self._earlier_work_on(self.work)

    def set_aside(self, old: Work | None, new: Work | None) -> None:
        """Keep unsaved work within reach when other data take its place."""
        self._offers = EarlierWork()
        if old is not None and (old.unsaved or running_in(old)):
            self._earlier[_key(old)] = old
        if new is not None:
            self._earlier.pop(_key(new), None)

    def doubts(self, work: Work) -> list[str]:
        """The warnings that reading its files gave, if they were read here and still stand."""
        read, doubts = self._doubts
        if isinstance(read, Study):
            answered = [named(name, n) for name, each in read.items() for n in _answered(each)]
            doubts = [doubt for doubt in doubts if doubt not in answered]
        elif read is not None:
            doubts = [doubt for doubt in doubts if doubt not in _answered(read)]
        if isinstance(read, Study) and isinstance(work, Analysis):
            names = [name for name, each in read.items() if each is work]
            notes = origin_lines(work.raw.origin, most=None)
            own = [note for name in names for note in notes if named(name, note) in doubts]
            return [*study_parts_of(read).doubts, *own] if names else []
        return doubts if read is work else []

    def arguments(self, settings: ReadingOptions) -> dict[str, Any]:
        """What `load` is given for these settings of the page."""
        return as_arguments(settings, self._options)

    @request
    def state(self) -> OpeningState:
        return OpeningState(self)

    @request
    def start(self, again: bool) -> None:
        """Unless the same files are read `again`, one set's frame time must not pass to another."""
        analysis = self.analysis
        source = self.parts.files.source or {
            "source": [s.path for s in analysis.raw.origin.sources]
        }
        paths = [source["source"]] if isinstance(source["source"], str) else list(source["source"])
        self._options = {"limits": self._limits} | (source.get("options", {}) if again else {})
        if self.widget.study is not None and (parent := study_parts_of(self.widget.study).source):
            if paths == [parent]:  # Its groups are the conditions.
                self._options.pop("dataset", None)
            paths = [parent]
        origin = analysis.raw.origin
        skipped = (joined(f"Skipped {path}: ", why) for path, why in origin.skipped)
        self._notes = [*origin.notes, *skipped] if again else []
        self._paths, self.error = paths if again else [], None
        self._attempts += 1
        self.emit("changed")

    @request
    def offer(self) -> EarlierWork:
        return self._offers

    @request
    def decline(self) -> None:
        self._offers = EarlierWork()

    @slow_request
    def open_saved(self, path: str) -> None:
        self.link.open(work_from([path], {}))

    @slow_request
    def folder(self, path: str) -> Listing:
        return Listing(path)

    @slow_request
    def open(self, paths: list[str], options: ReadingOptions, way: Way | None = None) -> bool:
        self._options = self.arguments(options)
        return self._read(paths, way)

    @slow_request
    def open_example(self) -> None:
        example = Analysis(vb.simulate.example().traces)
        example.prepare(trim_bleaching=True, mask_blinks=True)
        self.widget.analysis = example

    @slow_request
    def recover(self, key: str) -> None:
        self.link.open(self._earlier.get(key) or self._recovery(key).load())

    @slow_request
    def discard(self, key: str) -> None:
        if (work := self._earlier.pop(key, None)) is not None:
            work.autosave(False)
        with suppress(InputError):
            self._recovery(key).discard()

    @slow_request
    def begin_upload(
        self, title: str, files: list[tuple[str, int]], subfolders: list[str] | None = None
    ) -> None:
        self.cancel_upload()
        self._upload = Upload(title, files, self._upload_limit, subfolders)

    @slow_request
    def upload(self, piece: bytes) -> None:
        self._current_upload().write(piece)

    @slow_request
    def finish_upload(self) -> str:
        """Returns what to open."""
        path, self._upload = self._current_upload().finish(), None
        return str(path)

    @slow_request
    def cancel_upload(self) -> None:
        upload, self._upload = self._upload, None
        if upload is not None:
            upload.discard()

    def close(self) -> None:
        self.cancel_upload()

    def _read(self, paths: list[str], way: Way | None = None) -> bool:
        self._paths, self.error = paths, None
        self._attempts += 1
        try:
            with collecting() as doubts:
                work = work_from(paths, self._options, way)
        except (VbfretError, OSError, MemoryError) as error:
            self.error = plain_message(error)
            return False
        self._doubts = work, doubts
        offers = self._earlier_work_on(work)
        self.link.open(work)
        self._offers = offers
        self.emit("offered")
        return True

    def _earlier_work_on(self, work: Work) -> EarlierWork:
        drafts = self._recoveries().values()
        if isinstance(work, Study):
            draft, file = earlier_work_on(study_parts_of(work), drafts)
        else:
            files = parts_of(work).files
            alone = (each for each in drafts if isinstance(each, Recovery))
            draft = next(filter(files.is_continued_in, alone), None)
            file = files.saved_nearby() if work.path is None else None
        unsaved = None if draft is None else _described(draft)
        if file is None:
            return EarlierWork(unsaved)
        time = _in_brief(datetime.fromtimestamp(file.stat().st_mtime))
        return EarlierWork(unsaved, Unsaved(str(file), file.name, time))

    def _current_upload(self) -> Upload:
        if self._upload is None:
            raise InputError("The upload was interrupted. Upload the files again.")
        return self._upload

    def _recoveries(self) -> dict[str, Recovery | StudyRecovery]:
        """Leaving out the autosaves of the analyses that this workbench holds."""
        held = {_key(each) for each in (self.widget.analysis, *self._earlier.values()) if each}
        found: list[Recovery | StudyRecovery] = [*Analysis.recoveries(), *Study.recoveries()]
        found.sort(key=lambda recovery: recovery.time, reverse=True)
        return {key_of(recovery): recovery for recovery in found if key_of(recovery) not in held}

    def _recovery(self, key: str) -> Recovery | StudyRecovery:
        if (recovery := self._recoveries().get(key)) is None:
            raise InputError("That work has been saved, recovered or discarded in the meantime.")
        return recovery


def _key(work: Work) -> str:
    """That of its recovery file, which a condition shares with its study."""
    return parts_of(analyses_in(work)[0]).files.keeper.autosaver.name


def _described(recovery: Recovery | StudyRecovery) -> Unsaved:
    return Unsaved(key_of(recovery), recovery.description, _in_brief(recovery.time))


def _in_brief(time: datetime) -> str:
    return f"{time.day} {time:%b, %H:%M}"


def _answered(analysis: Analysis) -> set[str]:
    """The notes of reading that no longer hold, as when a frame time has since been typed."""
    return {*analysis.raw.origin.notes} - {*analysis.traces.origin.notes}
