import dataclasses

from pcfgtool import Grammar
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.forest.pruning import Pruner


def test_tags_that_share_a_number_keep_their_own_rules(monkeypatch):
    monkeypatch.setattr("pcfgtool.parsing.forest.pruning._GROUPS", 0)
    rules = "S -> B P | A P | P C | P B\nP -> A B | B B | B A"
    grammar = Grammar.parse(rules + "\nA -> 'a'\nB -> 'b'\nC -> 'c'")
    cky = Cky(dataclasses.replace(grammar, annotated=True))  # for the kernels of trained grammars
    for text, tree in [
        ("a b a", "(S (A a) (P (B b) (A a)))"),
        ("b a c", "(S (P (B b) (A a)) (C c))"),
    ]:
        with cky.total(text.split()) as chart:
            forest = Pruner(cky).forest(chart, 0.0)
        assert (len(forest.edges), str(forest.tree(cky.form, text.split()))) == (5, tree)
