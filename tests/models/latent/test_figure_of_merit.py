import numpy as np
import pytest

from pcfgtool import Grammar
from pcfgtool.models.latent.beam.figure_of_merit import boundaries
from pcfgtool.parsing.cky.chart import Cky

TEXT = "S -> A P [0.25] | P C [0.75]\nP -> B B [1]\nA -> 'a' [1]\nB -> 'b' [1]\nC -> 'c' [1]"


def neighbours():
    """The model, and the columns of the edge of the sentence, A, B and C; then the symbol P."""
    form = Cky(Grammar.parse(TEXT)).form
    tags = [form.numbers[name] for name in "ABC"]
    own = np.isin(np.arange(len(form.names)), tags) * 1.0
    model = boundaries(form.table.T[:3], form.edge_weights, own)
    return model, [0, *model.labels[tags]], form.numbers["P"]


def test_the_neighbours_of_a_symbol_follow_from_the_rules():
    model, columns, phrase = neighbours()
    assert model.before[columns, phrase] == pytest.approx([0.25, 0, 0, 0.75], abs=1e-3)
    assert model.after[columns, phrase] == pytest.approx([0.75, 1, 0, 0], abs=1e-3)
    assert model.bigrams[columns[2], columns] == pytest.approx([0.125, 0, 0.5, 0.375], abs=1e-3)


def test_the_rarest_of_many_tags_share_a_column(monkeypatch):
    monkeypatch.setattr("pcfgtool.models.latent.beam.figure_of_merit._MOST_LABELS", 1)
    model, (edge, a, b, c), phrase = neighbours()
    assert a == c
    assert model.before[[edge, a, b], phrase] == pytest.approx([0.25, 0.75, 0], abs=1e-3)
