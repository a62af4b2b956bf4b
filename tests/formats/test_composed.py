"""The same simulated molecules in many layouts: each is read right, or stopped with advice."""

import numpy as np
import openpyxl
import pytest

from tests.formats.advice import holds, outcomes
from tests.formats.writers import molecules, ratio

STEP = 0.05
DYES = [("donor", "acceptor"), ("Cy3", "Cy5"), ("Alexa555", "Alexa647"), ("I_D", "I_A")]
CLOCKS = [("time (s)", 1), ("Time [ms]", 1000), ("Minutes", 1 / 60), ("Elapsed_s", 1), ("t", 1)]
EXTRAS = {
    "total": lambda pair, rng: pair.sum(axis=1).round(2),
    "E": lambda pair, rng: ratio(pair).round(4),
    "FRET HMM": lambda pair, rng: np.where(ratio(pair) > 0.5, 0.7, 0.25),
    "gain": lambda pair, rng: np.full(len(pair), 300.0),
    "background": lambda pair, rng: rng.normal(90, 5, len(pair)).round(2),
    "laser": lambda pair, rng: rng.normal(12, 0.5, len(pair)).round(3),
}
BELOW = [
    [[], ["state", "FRET", "dwell (s)"], [1.0, 0.25, 1.2], [2.0, 0.7, 0.8]],
    [[], ["Rates"], ["from", "to", "k"], [1.0, 2.0, 1.2], [2.0, 1.0, 0.8]],
    [[], ["bin", "count"], *([at / 20, float(at * at % 7)] for at in range(20))],
]


class Layout:
    """A random choice of everything that users vary. `sheets` has the rows of each sheet."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.shape = self.pick(
            "wide", "by dye", "numbered", "restarting", "blocks", "a sheet each", "a sheet per dye"
        )
        self.is_headed = self.pick(True, True, True, False)
        lengths = rng.integers(60, 120, rng.integers(1, 5))
        self.pairs = molecules(self.pick(lengths, np.full_like(lengths, lengths[0])), seed)
        self.clock = self.pick(None, *CLOCKS) if self.is_headed else self.pick(None, CLOCKS[0])
        self.clock = self.clock or (CLOCKS[0] if self.shape == "restarting" else None)
        self.dyes = self.pick(*DYES)
        # Without headings, nothing can show the order of the dyes or tell noise from a signal.
        self.order = self.pick((0, 1), (1, 0)) if self.is_headed else (0, 1)
        extras = list(EXTRAS)[: 6 if self.is_headed else 4]
        self.extras = [name for name in extras if rng.random() < 0.25]
        self.is_fret = self.shape not in ("by dye", "a sheet per dye") and rng.random() < 0.2
        if self.is_fret:
            self.extras = [name for name in self.extras if name not in ("total", "E")]
        self.truth = [ratio(pair).round(4) for pair in self.pairs] if self.is_fret else self.pairs
        self.sheets = getattr(self, self.shape.replace(" ", "_"))()

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def times(self, length):
        return [(self.clock[0], np.arange(length) * STEP * self.clock[1])] if self.clock else []

    def columns(self, pair):
        signals = [(self.dyes[at], pair[:, at]) for at in self.order]
        extras = [(name, EXTRAS[name](pair, self.rng)) for name in self.extras]
        return ([("FRET", ratio(pair).round(4))] if self.is_fret else signals) + extras

    def table(self, columns, headings=None, summary=True):
        length = max(len(values) for _, values in columns)
        rows = [
            [float(v[row]) if row < len(v) else None for _, v in columns] for row in range(length)
        ]
        if summary and (statistic := self.pick(None, None, np.sum, np.mean)):
            rows += [[]] * self.pick(0, 1) + [[float(statistic(v)) for _, v in columns]]
            if self.clock:
                rows[-1][0] = self.pick(None, "Total")
        headings = headings or [[name for name, _ in columns]]
        if summary and self.is_headed and self.rng.random() < 0.3:
            rows += self.pick(*BELOW)
        return (headings if self.is_headed else []) + rows

    def side_by_side(self, tagged):
        """From (molecule, heading, values), with one row of headings or two."""
        clock = self.times(max(map(len, self.pairs)))
        lead = [name for name, _ in clock]
        tags, names = ([f"mol{n + 1}" for n, _, _ in tagged], [name for _, name, _ in tagged])
        top, below = (names, tags) if self.shape == "by dye" else (tags, names)
        merged = [cell if at == 0 or cell != top[at - 1] else None for at, cell in enumerate(top)]
        blank = [None] * len(lead)
        headings = self.pick(
            [lead + [f"{tag} {name}" for tag, name in zip(tags, names, strict=True)]],
            [blank + top, lead + below],
            [blank + merged, lead + below],
            [lead + merged, blank + below],
        )
        return {"data": self.table(clock + [(name, v) for _, name, v in tagged], headings)}

    def wide(self):
        numbered = enumerate(self.pairs)
        return self.side_by_side([(n, *each) for n, p in numbered for each in self.columns(p)])

    def by_dye(self):
        numbered = list(enumerate(self.pairs))
        return self.side_by_side(
            [(n, self.dyes[at], pair[:, at]) for at in self.order for n, pair in numbered]
        )

    def end_to_end(self, lead):
        parts = [
            lead(n, len(p)) + self.times(len(p)) + self.columns(p) for n, p in enumerate(self.pairs)
        ]
        columns = [
            (same[0][0], np.concatenate([v for _, v in same])) for same in zip(*parts, strict=True)
        ]
        return {"data": self.table(columns, summary=False)}

    def numbered(self):
        return self.end_to_end(lambda n, length: [("molecule", np.full(length, n + 1))])

    def restarting(self):
        is_indexed = self.pick(True, False)
        return self.end_to_end(lambda _, length: [("", np.arange(length))] * is_indexed)

    def each(self, pair, summary=True):
        return self.table(self.times(len(pair)) + self.columns(pair), summary=summary)

    def blocks(self):
        title = self.pick("", "# molecule {}", "Trace {}", ">spot_{}", "[Trace {}]", "NaN", "-----")
        skip = int(self.is_headed and self.pick(True, False))
        rows = []
        for n, pair in enumerate(self.pairs):
            own = self.each(pair, False)[skip * bool(n) :]
            between = [title.format(n + 1)] * (1 + (title == "NaN") * (len(own[-1]) - 1))
            rows += [between if title and (n or "{}" in title) else [], *own]
        return {"data": rows}

    def a_sheet_each(self):
        return {f"mol{n + 1}": self.each(pair) for n, pair in enumerate(self.pairs)}

    def a_sheet_per_dye(self):
        clock = self.times(max(map(len, self.pairs)))
        numbered = list(enumerate(self.pairs, 1))
        names = self.pick(self.dyes, self.dyes, [("Ch1", "Ch2")[at] for at in self.order])
        return {
            names[at]: self.table(clock + [(f"mol{n}", pair[:, at]) for n, pair in numbered])
            for at in self.order
        }

    def write(self, folder):
        """As a workbook, or as a text file for each sheet."""
        if self.rng.random() < 0.2:
            book = openpyxl.Workbook(write_only=True)
            for name, rows in self.sheets.items():
                sheet = book.create_sheet(name)
                for row in rows:
                    sheet.append(row)
            book.save(folder / "book.xlsx")
            return folder / "book.xlsx"
        mark, decimal = self.pick((",", "."), ("\t", "."), (";", ","))
        title = self.pick("", "", "Holliday junction at 10 mM\n\n")

        def spelt(cell):
            return f"{cell:.10g}".replace(".", decimal) if isinstance(cell, float) else cell or ""

        for name, rows in self.sheets.items():
            lines = "\n".join(mark.join(map(spelt, row)) for row in rows)
            (folder / f"{name}.txt").write_text(f"{title}{lines}\n")
        return folder / "data.txt" if "data" in self.sheets else folder


@pytest.mark.parametrize("seed", range(300))
def test_read_right_or_stopped_with_advice_that_works(tmp_path, seed):
    layout = Layout(seed)
    tries = outcomes(layout.write(tmp_path))
    _, traces, messages = next(tries)
    if messages and not holds(traces, layout.truth):
        traces = next((each for _, each, _ in tries if holds(each, layout.truth)), None)
    assert holds(traces, layout.truth), (layout.shape, layout.extras, messages)
    assert traces.frame_time == (pytest.approx(STEP) if layout.clock else None)
