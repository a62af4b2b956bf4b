import threading
from contextlib import contextmanager

import pytest

import vbfret_nb as vb

PATIENCE = 120


@contextmanager
def paused_fit(analysis, **settings):
    """A background fit that has taken its snapshot, and waits until the block ends."""
    reached, go_on = threading.Event(), threading.Event()

    def hold(topics):
        if (
            topics == {"job"}
            and analysis._parts.jobs.last.stage == "Fitting"
            and not reached.is_set()
        ):
            reached.set()
            go_on.wait(PATIENCE)

    analysis.subscribe(hold)
    job = analysis.start("fit", **settings)
    assert reached.wait(PATIENCE)
    try:
        yield job
    finally:
        go_on.set()


def test_a_job_reports_progress_and_gives_the_same_fits(analysis, traces):
    fractions = []
    analysis.subscribe(lambda topics: fractions.append(analysis._parts.jobs.last.fraction))
    job = analysis.start("fit")
    assert job.wait(PATIENCE) == vb.fit(traces, range(1, 4), 4) == analysis.fits
    assert (job.state, job.error, analysis.jobs) == ("done", None, ())
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_edits_during_a_fit_are_taken_in(analysis):
    with paused_fit(analysis) as job:
        assert analysis.jobs == (job,)
        analysis.crop(0, 80, which=2)
        analysis.set_frame_time(0.3)
    job.wait(PATIENCE)
    assert analysis.fits == vb.fit(analysis.traces, range(1, 4), 4)


def test_a_change_that_cannot_be_taken_in_outdates_the_fit(analysis):
    with paused_fit(analysis) as job:
        analysis.prepare(correct={"gamma": 2})
    job.wait(PATIENCE)
    assert "preparation" in analysis.outdated()


def test_a_cancelled_job_leaves_the_earlier_fits(fitted):
    before = fitted.fits
    with paused_fit(fitted) as job:
        job.cancel()
    with pytest.raises(vb.VbfretError, match="cancelled"):
        job.wait(PATIENCE)
    assert (job.state, job.error) == ("cancelled", None)
    assert fitted.fits is before


def test_a_second_start_supersedes_the_first(analysis):
    with paused_fit(analysis) as first:
        analysis.start("fit", states=2).wait(PATIENCE)
    with pytest.raises(vb.VbfretError):
        first.wait(PATIENCE)
    assert {fit.k for fit in analysis.fits} == {2}


def test_a_failed_job_says_why(analysis):
    job = analysis.start("dwell_rates")
    with pytest.raises(vb.InputError):
        job.wait(PATIENCE)
    assert (job.state, job.error) == (
        "failed",
        "The traces have not been fitted yet. Run fit first.",
    )


def test_edits_from_many_threads_are_all_kept(fitted):
    def work(index):
        fitted.crop(index, 200, which=index)
        fitted.tag("seen", index)

    threads = [threading.Thread(target=work, args=(index,)) for index in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert fitted.tags == dict.fromkeys(range(8), ("seen",))
    assert fitted.crops == {index: (index, 200) for index in range(8)}
    assert fitted.fits == vb.fit(fitted.traces, range(1, 4), 4)


def test_preparing_shows_progress_and_can_be_cancelled_midway(monkeypatch):
    monkeypatch.setattr("vbfret_nb._progress._CALLBACK_INTERVAL", 0)
    monkeypatch.setattr("vbfret_nb._analysis.jobs._REPORT_INTERVAL", 0)
    analysis = vb.Analysis(vb.simulate.example(n_traces=6).traces)
    analysis.subscribe(
        lambda _: analysis._parts.jobs.last.fraction > 0.2 and analysis._parts.jobs.last.cancel()
    )
    job = analysis.start("prepare", trim_bleaching=True, mask_blinks=True)
    with pytest.raises(vb.VbfretError, match="cancelled"):
        job.wait()
    assert 0.2 < job.fraction < 0.3
    assert analysis.preparation == {}


def test_a_report_shows_progress_and_can_be_cancelled_midway(fitted, tmp_path, monkeypatch):
    monkeypatch.setattr("vbfret_nb._progress._CALLBACK_INTERVAL", 0)
    monkeypatch.setattr("vbfret_nb._analysis.jobs._REPORT_INTERVAL", 0)
    jobs = fitted._parts.jobs
    fitted.subscribe(lambda _: jobs.last.fraction > 0 and jobs.last.cancel())
    job = fitted.start("report", tmp_path / "report.html")
    with pytest.raises(vb.VbfretError, match="cancelled"):
        job.wait(PATIENCE)
    assert 0 < job.fraction < 1
    assert not (tmp_path / "report.html").exists()


def test_a_job_runs_the_method_of_a_subclass(traces):
    class Tagging(vb.Analysis):
        def fit(self, **settings):
            self.tag("fitted")
            return super().fit(**settings)

    analysis = Tagging(traces)
    assert analysis.start("fit", states=2).wait(PATIENCE) is analysis.fits
    assert analysis.tags == {0: ("fitted",)}
