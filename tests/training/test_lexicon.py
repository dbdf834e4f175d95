import pytest

from pcfgtool import Parser, Tree, limits, train
from pcfgtool.grammar.pcfg import totals


def test_only_the_commonest_tags_are_guessed_and_the_rest_keep_their_words(monkeypatch):
    monkeypatch.setattr(limits, "GUESSED_TAGS", 3)
    texts = [f"(S (T{tag} w{tag}x{n}) (END .))" for tag in range(1, 7) for n in range(tag)]
    trees = list(map(Tree.parse, texts))
    grammar = train(trees)
    assert set(grammar.unknown_words.weights["bias"]) == {"T4", "T5", "T6"}
    assert all(total == pytest.approx(1) for total in totals(grammar.rules).values())
    parser = Parser(grammar)
    assert parser.parse("w1x0 .").tree == trees[0]
    assert parser.parse("new .").tree.tagged()[0][1] in {"T4", "T5", "T6"}
    assert parser.parse("new .", ["T1", "END"]).tree.tagged()[0] == ("new", "T1")
