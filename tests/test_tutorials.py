"""Each tutorial runs, with its exercises' answers, and prints what its prose says."""

import re

import nbformat
import pytest

from docs.site import tutorials
from docs.site.tutorials import NOTEBOOKS

# The claims of each notebook's prose, as expressions in its own variables.
CLAIMS = {
    "01": [
        "len(raw) == 24 and raw.frame_time == 0.1",
        "sum(fit.n_states == 3 for fit in fits) > 8",
        "sum(fit.n_states == 2 for fit in cleaned) > 18",
        "any('too low' in warning for warning in counted.warnings)",
        "counted.rates.sum() < kinetics.rates.sum()",
        "kinetics.k == 2 and check.agrees",
        "np.all(kinetics.intervals[..., 0] <= truth.rates)",
        "np.all(truth.rates <= kinetics.intervals[..., 1])",
        "abs(high_share - 0.4) < 0.05",
        "np.allclose(doubled.rates, 2 * kinetics.rates)",
        "abs(lowest) < 0.06",
    ],
    "02": [
        "np.all(np.diff(comparison.to_frame().log_likelihood) > 0)",
        "comparison.me.k == 3 == comparison.me.at(5).n_states",
        "comparison.ml.at(5).n_states == 5",
        "comparison.to_frame().set_index('k').bic.idxmin() == 3",
        "abs(kl - np.log(30)) < 0.3 and round(kl) == 3",
        "by_prior.idxmax().tolist() == [3, 3, 3]",
        "right['BIC'] + 0.1 < right['evidence'] < 1",
        "1e4 < odds < 1e5",
        "found == [1, 3, 3]",
        "used[0] == 1 and used[1] > 2",
    ],
    "03": [
        "(me := studies[3].to_frame().query('method == \"ME\"')).traces.sum() == 200",
        "me.number_accuracy[me.sigma < 0.08].mean() > 0.97",
        "shares['here'].overfit.ME < 0.01 and 0.05 < shares['here'].underfit.ME < 0.15",
        "shares['here'].overfit.ML > 0.95",
        "studies[2].totals().underfit[0] < ours.underfit.ME < studies[4].totals().underfit[0]",
        "path_scores.max() - path_scores.min() < 0.03",
        "lengths[False] < lengths[True]",
        "together.k == 3",
        "planned.set_index('n_states').share[2] > 0.85",
    ],
    "04": [
        "np.allclose(rates.levels, [0.34, 0.56], atol=0.01)",
        "0.8 < (table.rate / table['truth (1/s)']).groupby(table.method).mean().evidence < 0.9",
        "table.groupby('method').rate.mean().diff().likelihood > 0",
        "len(closing := table[table.step == 'closing'].groupby('complex').rate.mean()) == 4",
        "closing['fMet+EFG 1uM'] > 3 * closing['fMet']",
        "np.allclose([each.rates[1, 0] for each in series.values()], [0.53, 2.6, 3.1], rtol=0.1)",
        "0.6 < (ratios := series.compare('no EF-G', '1 µM').ratio)[0] < 0.9 and 5 < ratios[1] < 6",
        "not between_doses.differs.any()",
        "binding.laws.law.tolist() == ['proportional', 'constant']",
        "binding.equilibria.low[0] < 2.5 < binding.equilibria.high[0]",
        "diagnosis.verdict == 'blur' and list(diagnosis.shares) == sorted(diagnosis.shares)",
        "(after := vb.diagnose_blur(cleaned, middle=diagnosis.middle).shares)[1] < 0.1 < after[2]",
        "second_diagnosis.verdict == 'intermediate'",
        "as_written.rates.sum() > 1.2 * default.rates.sum()",
    ],
    "05": [
        "errors.counted.iloc[-1] < -50 and errors.modelled.abs().max() < 12",
        "[verdict.verdict for verdict in verdicts] == ['blur', 'intermediate']",
        "0.035 < verdicts[1].lifetime < 0.07",
        "verdicts[1].kinetics.intervals[[0, 2], [2, 0], 0].tolist() == [0, 0]",
        "consensus.k > 2 and hierarchy.k == 2",
        "np.allclose(hierarchy.level_spreads, 0.04, atol=0.012)",
        "visits[1] < visits[0] / 2",
        "len(two_states.notes) == 1 and 'autocorrelation' in two_states.notes[0]",
    ],
    "06": [
        "len(raw) == 100 and raw.frame_time == 0.1 and len(raw.origin.skipped) == 1",
        "unsettled.frame_time is None",
        "abs(traces[0].metadata['correction']['leakage'] - 0.08) < 0.01",
        "abs(traces[0].metadata['correction']['gamma'] - 1.3) < 0.07",
        "40 <= np.sum(truth.bleach == 0) <= 60",
        "len(good) == 35 and np.all(truth.bleach[analysis.kept] > 0)",
        "check.agrees and np.allclose(kinetics.levels, [0.3, 0.7], atol=0.015)",
        "np.allclose(kinetics.rates, truth.rates, rtol=0.15)",
        "vb.Analysis.load(results / 'analysis.h5') == analysis",
        "pd.read_csv(output / 'traces.csv').kept.tolist() == analysis.kept.tolist()",
        "remote == vb.fit(good)",
        "uncorrected.levels[0] > kinetics.levels[0] + 0.05",
        "np.allclose(uncorrected.rates, kinetics.rates, rtol=0.05)",
        "np.allclose(swapped[0].fret, 1 - settled[0].fret)",
    ],
    "07": [
        "not first_check.agrees and second_check.agrees",
        "paused.log_evidence > simple.log_evidence + 30",
        "found.best.scheme.levels == (0, 0, 1) and len(found.tied) > 0",
        "groups.molecules_frame().population.tolist() == [0] * 12 + [1] * 8",
        "np.allclose(paused.rates, with_pause, rtol=0.4)",
        "table.idxmax().tolist() == ['hidden states', 'populations']",
        "abs(difference) < 3",
        "averaged.rates[0, 1] < 1.1 and abs(separated.rates[0, 0, 1] - 1.4) < 0.2",
        "separated.static.tolist() == [False, True]",
    ],
}


def answers_of(notebook):
    folded = (cell.source for cell in notebook.cells if "<details>" in cell.source)
    return re.findall(r"```python\n(.*?)```", "".join(folded), re.DOTALL)


def test_every_tutorial_has_claims_and_is_stored_without_outputs():
    assert [path.name[:2] for path in NOTEBOOKS] == list(CLAIMS)
    for path in NOTEBOOKS:
        assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


@pytest.fixture
def false_claims(tmp_path):
    """Runs a notebook, and gives the printed list of those claims that do not hold after it."""

    def run(notebook, claims):
        check = f"print([claim for claim in {claims!r} if not eval(claim, globals())])"
        notebook.cells += map(nbformat.v4.new_code_cell, ["import numpy as np", check])
        tutorials.run(notebook, tmp_path)
        nbformat.write(notebook, tmp_path / "executed.ipynb")
        return notebook.cells[-1].outputs[-1].text.strip()

    return run


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_tutorial_runs_and_its_prose_holds(path, false_claims):
    notebook = nbformat.read(path, 4)
    n_cells = len(notebook.cells)
    answers = answers_of(notebook)
    assert len(answers) >= 2
    notebook.cells += map(nbformat.v4.new_code_cell, answers)
    found = false_claims(notebook, CLAIMS[path.name[:2]])
    tutorials.keep(path, notebook)
    assert found == "[]"

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert {"image/png", tutorials.WIDGET} <= kinds
    if path == NOTEBOOKS[0]:
        shown = [output for cell in notebook.cells[:n_cells] for output in cell.get("outputs", [])]
        assert "image/png" in shown[0].data
        assert [output.text for output in shown if output.get("name") == "stderr"] == []


def test_the_measured_section_of_tutorial_4(data, false_claims):
    notebook = nbformat.read(NOTEBOOKS[3], 4)
    imports, *code = (cell for cell in notebook.cells if cell.cell_type == "code")
    setting, section = (cell for cell in code if "MEASURED_FILE" in cell.source)
    measured = data / "fret_only_hdf5" / "RC_Phe_l1l9_100ms.hdf5"
    setting.source = f"MEASURED_FILE = {str(measured)!r}"
    notebook.cells = [imports, setting, section]
    claim = "np.allclose(measured_rates.levels, [0.35, 0.58], atol=0.015)"
    assert false_claims(notebook, [claim]) == "[]"
