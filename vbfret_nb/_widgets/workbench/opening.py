"""Opening data: from the server, from the browser, or from work that was left unsaved."""

from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

import vbfret_nb as vb

from ..._analysis import Analysis, Recovery, is_saved_analysis, key_of, parts_of
from ..._cautions import joined
from ..._errors import InputError, VbfretError, collecting, plain_message
from ..._files import as_path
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
        held = [
            Unsaved(key, parts_of(each).files.located_title()) for key, each in of._earlier.items()
        ]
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
        self._doubts: tuple[Analysis | None, list[str]] = None, []
        self._upload_limit = 0
        self._upload: Upload | None = None
        self._earlier: dict[str, Analysis] = {}
        self._offers = EarlierWork()

    def begin(self, paths: list[str], options: dict[str, Any], upload_limit: int) -> None:
        """Take the arguments of `explore`."""
        self._options, self._upload_limit = options, upload_limit
        self._limits = options.get("limits")
        if paths:
            self._read(paths)
        elif (analysis := self.widget.analysis) is not None:
            self._offers = self._earlier_work_on(analysis)

    def set_aside(self, old: Analysis | None, new: Analysis | None) -> None:
        """Keep unsaved work within reach when another analysis takes its place."""
        self._offers = EarlierWork()
        if old is not None and (old.unsaved or old.jobs):
            self._earlier[_key(old)] = old
        if new is not None:
            self._earlier.pop(_key(new), None)

    def doubts(self, analysis: Analysis) -> list[str]:
        """The warnings that reading its files gave, if they were read here."""
        return self._doubts[1] if self._doubts[0] is analysis else []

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
        self.widget.analysis = Analysis.load(path)

    @slow_request
    def folder(self, path: str) -> Listing:
        return Listing(path)

    @slow_request
    def open(self, paths: list[str], options: ReadingOptions) -> bool:
        self._options = self.arguments(options)
        return self._read(paths)

    @slow_request
    def open_example(self) -> None:
        example = Analysis(vb.simulate.example().traces)
        example.prepare(trim_bleaching=True, mask_blinks=True)
        self.widget.analysis = example

    @slow_request
    def recover(self, key: str) -> None:
        self.widget.analysis = self._earlier.get(key) or self._recovery(key).load()

    @slow_request
    def discard(self, key: str) -> None:
        if (analysis := self._earlier.pop(key, None)) is not None:
            analysis.autosave(False)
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

    def _read(self, paths: list[str]) -> bool:
        self._paths, self.error = paths, None
        self._attempts += 1
        try:
            with collecting() as doubts:
                analysis = _analysis_from(paths, self._options)
        except (VbfretError, OSError, MemoryError) as error:
            self.error = plain_message(error)
            return False
        self._doubts = analysis, doubts
        offers = self._earlier_work_on(analysis)
        self.widget.analysis = analysis
        self._offers = offers
        self.emit("offered")
        return True

    def _earlier_work_on(self, analysis: Analysis) -> EarlierWork:
        files = parts_of(analysis).files
        draft = next(filter(files.is_continued_in, self._recoveries().values()), None)
        unsaved = None if draft is None else _described(draft)
        if analysis.path is not None or (file := files.saved_nearby()) is None:
            return EarlierWork(unsaved)
        time = _in_brief(datetime.fromtimestamp(file.stat().st_mtime))
        return EarlierWork(unsaved, Unsaved(str(file), file.name, time))

    def _current_upload(self) -> Upload:
        if self._upload is None:
            raise InputError("The upload was interrupted. Upload the files again.")
        return self._upload

    def _recoveries(self) -> dict[str, Recovery]:
        """Leaving out the autosaves of the analyses that this workbench holds."""
        held = {_key(each) for each in (self.widget.analysis, *self._earlier.values()) if each}
        found = {key_of(recovery): recovery for recovery in Analysis.recoveries()}
        return {key: recovery for key, recovery in found.items() if key not in held}

    def _recovery(self, key: str) -> Recovery:
        if (recovery := self._recoveries().get(key)) is None:
            raise InputError("That work has been saved, recovered or discarded in the meantime.")
        return recovery


def _analysis_from(paths: list[str], options: dict[str, Any]) -> Analysis:
    given = {name: value for name, value in options.items() if value is not None}
    if len(paths) != 1 or not is_saved_analysis(as_path("path", paths[0])):
        return Analysis(paths[0] if len(paths) == 1 else paths, **given)
    analysis = Analysis.load(paths[0])
    if "frame_time" in given:
        analysis.set_frame_time(given["frame_time"])
    return analysis


def _key(analysis: Analysis) -> str:
    """That of its recovery file."""
    return parts_of(analysis).files.autosaver.name


def _described(recovery: Recovery) -> Unsaved:
    return Unsaved(key_of(recovery), recovery.description, _in_brief(recovery.time))


def _in_brief(time: datetime) -> str:
    return f"{time.day} {time:%b, %H:%M}"
