"""A terminal of several tokens, such as 'New York'."""

import math

import pytest

from pcfgtool import Grammar, Parser, Word

TEXT = "S -> NP 'sleeps' [1]\nNP -> 'New York' [0.25] | 'Rome' [0.75]"
TREE = "(S (NP New York) sleeps)"


@pytest.mark.parametrize("algorithm", ["cky", "earley"])
@pytest.mark.parametrize("words", [["New", "York", "sleeps"], ["New York", "sleeps"]])
def test_it_matches_its_tokens_one_by_one_or_as_one(words, algorithm):
    parser = Parser(Grammar.parse(TEXT), algorithm=algorithm)
    for tags in (None, ["NP"] * len(words)):
        parse = parser.parse(words, tags)
        assert (str(parse.tree), parse.tree.words()) == (TREE, words)
        assert [parse.logprob, parser.logprob(words)] == pytest.approx([math.log(0.25)] * 2)
        assert parser.count(words, tags) == len(list(parser.parses(words, tags))) == 1


def test_every_command_sees_the_tokens_and_the_file_keeps_the_terminal(cli, write):
    grammar, text = ["-g", write("g", TEXT)], "New York sleeps"
    assert cli("score", *grammar, "--words", stdin=text).column("surprisal") == [2, 0, 0, 0]
    assert cli("score", *grammar, "--trees", stdin=TREE).column("logprob") == pytest.approx(
        [math.log(0.25)]
    )
    for show in ("viterbi", "earley", "derivation"):
        assert cli("chart", *grammar, "--show", show, text).out.endswith(": 0.25\n")
    assert set(cli("sample", *grammar, "--max-length", 2).out.splitlines()) == {"Rome sleeps"}
    assert "expected sentence length: 2.25" in cli("grammar", "check", grammar[1]).out
    learned = Grammar.parse(cli("em", *grammar, stdin=text).out)
    assert learned.rules[1] == ("NP", (Word("New York"),), 1)
