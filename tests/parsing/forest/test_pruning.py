import dataclasses

from pcfgtool import Grammar
from pcfgtool.parsing.cky.chart import Cky
from pcfgtool.parsing.forest.pruning import ChartPruner
from pcfgtool.parsing.pipeline import Pipeline, RuleScorer, Stages
from pcfgtool.parsing.results import Request


def test_tags_that_share_a_number_keep_their_own_rules(monkeypatch):
    monkeypatch.setattr("pcfgtool.parsing.forest.pruning._GROUPS", 0)
    rules = "S -> B P | A P | P C | P B\nP -> A B | B B | B A"
    grammar = Grammar.parse(rules + "\nA -> 'a'\nB -> 'b'\nC -> 'c'")
    cky = Cky(dataclasses.replace(grammar, annotated=True))  # for the kernels of trained grammars
    for text, tree in [
        ("a b a", "(S (A a) (P (B b) (A a)))"),
        ("b a c", "(S (P (B b) (A a)) (C c))"),
    ]:
        pruner, batch = ChartPruner(cky, [0.0]), [Request(text.split())]
        (parse,) = Pipeline(cky, Stages(pruner, RuleScorer(cky.form)), exact=True).best(batch)
        assert (len(next(pruner.forests(batch)).forest.edges), str(parse.tree)) == (5, tree)
