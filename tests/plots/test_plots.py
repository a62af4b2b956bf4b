import io
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib import pyplot, rc_context
from matplotlib.figure import Figure

import vbfret_nb as vb
from tests.summaries.helpers import known, path, quietly
from vbfret_nb import plots

HOSTILE = r"_a $\frac{$ b \$ <i>"


@pytest.fixture(scope="module")
def made():
    fits = vb.fit(vb.simulate.l1_trna(n_traces=4).traces, range(1, 4), 4)
    return SimpleNamespace(
        fits=fits,
        cleaned=vb.clean_blur(fits),
        rates=quietly(vb.dwell_rates, fits),
        comparison=vb.compare_states(fits.traces[:1], range(1, 6), restarts=2),
        study=vb.hyperparameter_study(2, priors={HOSTILE: vb.Prior()}, n_traces=1, restarts=1),
    )


PLOTS = {
    "trace": lambda made: made.cleaned,
    "intensities": lambda made: made.fits.traces,
    "evidence": lambda made: made.comparison,
    "state_comparison": lambda made: made.comparison,
    "state_counts": lambda made: made.fits,
    "histogram": lambda made: made.fits,
    "time_histogram": lambda made: made.fits,
    "transition_density": lambda made: made.fits,
    "transition_densities": lambda made: {"raw": made.fits, "cleaned": made.cleaned},
    "survival": lambda made: made.rates,
    "rates": lambda made: made.rates,
    "blur": lambda made: vb.diagnose_blur(made.fits),
    "validation": lambda made: made.study,
}


def axes():
    return Figure().subplots()


def svg(drawn):
    """The figure with its text as text."""
    file = io.StringIO()
    with rc_context({"svg.fonttype": "none"}):
        np.ravel(drawn)[0].figure.savefig(file, format="svg")
    return file.getvalue()


def line(ax, label):
    return next(each for each in ax.lines if each.get_label() == label)


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_draws_labelled_axes_from_a_background_thread(made, name):
    ax = axes()
    figure, open_figures = ax.figure, pyplot.get_fignums()
    with ThreadPoolExecutor(1) as pool:
        panels = np.ravel(pool.submit(getattr(plots, name), PLOTS[name](made), ax=ax).result())
        text = pool.submit(svg, panels).result()
    assert all(panel.figure is figure and panel.has_data() for panel in panels)
    assert panels[0].get_ylabel()
    assert panels[-1].get_xlabel()
    assert panels[-1].get_xlabel() in text
    assert pyplot.get_fignums() == open_figures


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_refuses_what_it_cannot_draw(name):
    with pytest.raises(vb.InputError, match=r"takes|must be"):
        getattr(plots, name)("my_traces/", ax=axes())


def test_given_axes_pyplot_is_never_imported():
    code = (
        "import sys, vbfret_nb as vb; from matplotlib.figure import Figure\n"
        "vb.plots.time_histogram(vb.TraceSet.from_fret([0.2, 0.6]), ax=Figure().subplots())\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_without_axes_a_figure_is_made_that_pyplot_shows(made):
    figure = plots.histogram(made.fits).figure
    assert figure is pyplot.gcf()
    pyplot.close(figure)


def test_panels_go_into_the_axes_given(made):
    given = Figure().subplots(2, 2)
    assert plots.validation(made.study, ax=given).tolist() == given.ravel().tolist()
    with pytest.raises(vb.InputError, match="4 panels, but ax holds 2"):
        plots.validation(made.study, ax=given[0])


def test_users_text_is_drawn_as_written(made):
    drawn = [
        plots.trace(replace(made.fits.traces[0], label=HOSTILE), ax=axes()),
        plots.rates({HOSTILE: made.rates}, ax=axes()),
        plots.state_counts({HOSTILE: made.fits}, ax=axes()),
        plots.transition_densities({HOSTILE: made.fits}, ax=axes()),
        plots.validation(made.study, ax=axes()),
    ]
    for each in drawn:
        assert HOSTILE.replace("<i>", "&lt;i&gt;") in svg(each)


def test_a_trace_is_drawn_in_seconds_with_its_gaps():
    fits = known([path((0, 2), (-1, 1), (1, 3))], [0.3, 0.7], frame_time=0.5)
    ax = plots.trace(fits, "trace_1", ax=axes())
    expected = [[0, 1, 1, 1.5, 1.5, 3], [0.3, 0.3, np.nan, np.nan, 0.7, 0.7]]
    np.testing.assert_equal(line(ax, "Idealised").get_xydata().T, expected)
    assert (ax.get_xlabel(), ax.get_xlim()) == ("Time (s)", (0, 3))
    assert set(ax.collections[0].get_paths()[0].vertices[:, 0]) == {1, 1.5}
    assert plots.trace(fits[0], ax=axes()).get_xlabel() == "Time (frames)"
    with pytest.raises(vb.InputError, match="position below 1"):
        plots.trace(fits, 3, ax=axes())


def test_moved_frames_are_marked_where_they_were(made):
    moved = made.cleaned.moved_frames().query("trace == 1")
    marks = line(plots.trace(made.cleaned, 1, ax=axes()), "Moved from")
    np.testing.assert_allclose(marks.get_xydata().T, [(moved.frame + 0.5) * 0.05, moved.before])


def test_a_long_trace_is_thinned_and_keeps_its_spikes():
    values = np.full(1_000_000, 0.3)
    values[123_457] = 0.9
    drawn = line(plots.trace(vb.Trace.from_fret(values), ax=axes()), "Data").get_ydata()
    assert len(drawn) <= 20_000
    assert drawn.max() == 0.9


def test_what_a_crop_leaves_of_a_long_trace_is_drawn_frame_by_frame():
    values = np.random.default_rng(0).random(100_000)
    drawn = line(plots.trace(vb.Trace.from_fret(values).cropped(500, 900), ax=axes()), "Data")
    np.testing.assert_array_equal(drawn.get_ydata(), values[500:900])


def test_rates_are_drawn_with_their_intervals(made):
    ax = plots.rates(made.rates, ax=axes())
    points, _, (bars,) = ax.containers[0]
    table = made.rates.to_frame()
    np.testing.assert_allclose(np.asarray(points.get_ydata(), float), table.rate)
    np.testing.assert_allclose(np.array(bars.get_segments())[..., 1], table[["low", "high"]])
    assert "1/s" in ax.get_ylabel()


def test_the_chosen_number_of_states_is_ringed(made):
    ax = plots.evidence(made.fits[0].at(2), ax=axes())
    assert ax.lines[-1].get_xydata().tolist() == [[2, made.fits[0].evidence[2]]]


@pytest.mark.parametrize("paths", [[], [[0]]])
def test_empty_results_are_drawn(paths):
    fits = known(paths, [0.5])
    rates = quietly(vb.dwell_rates, fits)
    assert "No transitions" in svg(plots.transition_density(fits, log=True, ax=axes()))
    assert "No rates" in svg(plots.rates(rates, ax=axes()))
    assert "Dwell time" in svg(plots.survival(rates, ax=axes()))
    assert "FRET" in svg(plots.histogram(fits, ax=axes()))


@pytest.mark.filterwarnings("ignore::vbfret_nb.VbfretWarning")
@pytest.mark.parametrize("log", [True, False])
def test_time_constants_stand_above_every_survival_curve(log):
    rates = 0.5 * (1 - np.eye(3))
    made = vb.simulate.continuous([0.2, 0.5, 0.8], rates, n_traces=8, frames=400, noise=0.02)
    ax = vb.plots.survival(vb.dwell_rates(vb.fit(made.traces, 3, 2)), log=log)
    ax.figure.canvas.draw()
    highest = ax.transData.transform((0, 1))[1]
    assert [text.get_window_extent().y0 > highest for text in ax.texts] == [True] * 3
