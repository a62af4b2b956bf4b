"""Notes and warnings name the traces that they concern, and mark the terms of their remedy."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import vbfret_nb as vb
from tests.summaries.helpers import known, path, quietly
from vbfret_nb._cautions import Caution, Term
from vbfret_nb._display import summary_of
from vbfret_nb._errors import collecting, plain_message
from vbfret_nb._inference import fit_lines
from vbfret_nb._inference.hmm.model import Settings

ODD = (3, 4, 11, 17, 18, 22, 25, 29)


def about(messages, words):
    (found,) = (message for message in messages if words in message)
    return found


def terms(caution):
    return [part for part in caution.remedy if isinstance(part, Term)]


def hopping(rng, states=(0, 1), dwells=30):
    return path(*((states[i % len(states)], 3 + rng.geometric(0.05)) for i in range(dwells)))


def with_odd_ones(odd, levels, /, **options):
    """Rates of 30 molecules that hop between states 0 and 1, but for `odd(rng)` at `ODD`."""
    rng = np.random.default_rng(0)
    paths = [odd(rng) if index in ODD else hopping(rng) for index in range(30)]
    # As if fitted one by one, so that blur and spare states are looked for.
    fits = replace(known(paths, levels), _settings=Settings("ml"))
    return quietly(vb.dwell_rates, fits, **options)


def fitted_values(odd, levels=(0.3, 0.7)):
    """Thirty noisy traces of known paths, with those at `ODD` passed through `odd`."""
    rng = np.random.default_rng(1)
    clean = [np.take(levels, hopping(rng, dwells=12)) for _ in range(30)]
    noisy = [values + rng.normal(0, 0.03, len(values)) for values in clean]
    return vb.TraceSet.from_fret([odd(v) if i in ODD else v for i, v in enumerate(noisy)], 0.1)


def ending_in_state_2(rng):
    return np.r_[hopping(rng), np.full(300, 2)]


def blurring(_):
    return np.tile(path((0, 20), (2, 1), (1, 20), (2, 2)), 15)


TWO_WINDOWS = {"windows": [(0.2, 0.5), (0.6, 0.8)]}
CASES = {
    "could not be fitted": (lambda rng: np.full(20, -1), [0.3, 0.7], {}),
    "show no transition": (lambda rng: np.zeros(700), [0.3, 0.7], {}),
    "taken as photobleached": (ending_in_state_2, [0.3, 0.7, 0.0], {"levels": [0, 0.3, 0.7]}),
    "not at zero": (ending_in_state_2, [0.4, 0.7, 0.15], {"levels": [0.15, 0.4, 0.7]}),
    "belongs to no level": (ending_in_state_2, [0.3, 0.7, 0.95], TWO_WINDOWS),
    "belong to no level": (ending_in_state_2, [0.3, 0.7, 0.95], TWO_WINDOWS),
    "counts as the same level": (lambda rng: hopping(rng, (0, 2)), [0.3, 0.7, 0.45], TWO_WINDOWS),
    "may be a blinking": (lambda rng: hopping(rng, (0, 2, 1), 31), [0.3, 0.7, 0.0], {}),
    "taken for blinking": (
        lambda rng: np.r_[hopping(rng, (0, 2, 1)), np.full(50, 2)],
        [0.3, 0.7, 0.0],
        {},
    ),
    "seem to end bleached": (
        ending_in_state_2,
        [0.15, 0.7, 0.02],
        {"windows": [(-0.1, 0.3), (0.6, 0.8)]},
    ),
    "Camera blur was taken": (blurring, [0.3, 0.7, 0.5], {}),
    "last too long": (blurring, [0.3, 0.7, 0.5], {}),
    "Maximum likelihood gave": (ending_in_state_2, [0.3, 0.7, 0.75], TWO_WINDOWS),
}


@pytest.mark.parametrize("words", CASES)
def test_notes_on_rates_name_their_traces(words):
    odd, levels, options = CASES[words]
    rates = with_odd_ones(odd, levels, **options)
    assert all(isinstance(note, Caution) for note in rates.notes)
    assert about(rates.notes, words).traces == ODD
    assert about(summary_of(rates).lines, words).traces == ODD


def test_terms_survive_replicates_and_pickling():
    rates = with_odd_ones(*CASES["belong to no level"][:2], **TWO_WINDOWS)
    mean = pickle.loads(pickle.dumps(quietly(vb.replicate_rates, [rates, rates])))
    line = about(summary_of(mean).lines, "Replicate 2: 8 dwells")
    assert terms(line) == [Term("trim_bleaching"), Term("give_levels")]
    assert line.traces == ODD
    assert line.startswith("Warning: ")
    assert line.endswith("go dark; give levels= or windows= if a state is missing.")


def test_values_off_the_scale_name_their_traces():
    traces = fitted_values(lambda values: np.where(np.arange(len(values)) % 2, 3.0, values))
    with collecting() as messages:
        vb.histogram(traces)
        vb.fit(traces, states=1)
    assert [message.traces for message in messages] == [ODD, ODD]
    assert terms(messages[0]) == [Term("trim_bleaching"), Term("limits", "")]
    assert terms(messages[1]) == [Term("trim_bleaching"), Term("scale_prior")]


def test_the_summary_of_fits_names_their_traces():
    fits = vb.fit(fitted_values(lambda values: values * np.nan), states=[1, 2], restarts=2)
    assert about(fit_lines(fits), "not fitted").traces == ODD
    assert set(about(fit_lines(fits), "most states").traces) == set(range(30)) - set(ODD)
    assert about(fit_lines(fits[3:6]), "not fitted").traces == (0, 1)


def test_an_error_marks_its_remedy():
    fits = known([path((0, 5), (1, 5))], [0.3, 0.7], frame_time=None)
    with pytest.raises(vb.InputError, match=r"time\. Set it with with_frame_time\.$") as caught:
        vb.diagnose_blur([fits, fits])
    assert terms(plain_message(caught.value)) == [Term("with_frame_time")]


def test_trimming_is_not_advised_for_traces_that_were_trimmed():
    rng = np.random.default_rng(0)
    paths = [np.r_[ending_in_state_2(rng), hopping(rng), np.full(20, -1)] for _ in range(8)]
    fits = known(paths, [0.3, 0.7, 0.95])
    trimmed = [t.masked(p < 0, vb.Mask.BLEACHED) for t, p in zip(fits.traces, paths, strict=True)]
    fits = quietly(vb.fit, vb.TraceSet(trimmed, 0.1), states=3, restarts=4)
    rates = quietly(vb.dwell_rates, fits, **TWO_WINDOWS)
    assert terms(about(rates.notes, "belong to no level")) == [Term("give_levels")]
