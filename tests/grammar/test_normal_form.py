import math

import pytest

from pcfgtool import Grammar, limits
from pcfgtool.api.grammar import as_grammar
from pcfgtool.errors import PcfgError
from pcfgtool.grammar.normal_form import normal_form
from pcfgtool.grammar.pcfg import Word, totals
from pcfgtool.trees.binarization import unbinarize
from tests import oracle


def converted(grammar):
    """The normal form, by way of its file, once it is seen to be strict."""
    grammar = Grammar.parse(grammar) if isinstance(grammar, str) else grammar
    result = Grammar.parse(str(as_grammar(normal_form(grammar))))
    for lhs, rhs, _ in result.rules:
        assert [type(item) for item in rhs] in ([str, str], [Word], [])
        if not rhs:
            assert lhs == result.start
            assert not any(lhs in rule.rhs for rule in result.rules)
    return result


def probability(grammar, sentence):
    return oracle.total_probability(grammar, sentence.split())


@pytest.mark.parametrize("cycles", [False, True])
@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_every_sentence_keeps_its_probability(seed, empty, cycles):
    grammar = oracle.random_grammar(seed, empty=empty, cycles=cycles)
    result = converted(grammar)
    for words in oracle.sentences(3):
        expected = oracle.total_probability(grammar, words)
        assert oracle.total_probability(result, words) == pytest.approx(expected, 1e-10, 0)
    assert all(total == pytest.approx(1, 1e-10) for total in totals(result.rules).values())


def test_a_unary_rule_hands_on_its_probability():
    assert probability(converted("S -> A [0.4] | 'b' [0.6]\nA -> 'a' [1]"), "a") == 0.4


def test_a_grammar_in_normal_form_is_left_as_it_is(data, caplog):
    grammar = Grammar.load(data / "baaba.pcfg")
    result = converted(grammar)
    assert (result.rules, result.annotated, caplog.messages) == (grammar.rules, False, [])


def test_a_cycle_is_summed_with_a_notice_about_best_parses(caplog):
    assert converted("S -> A [0.5] | 'x' [0.5]\nA -> S [1]").rules == (("S", (Word("x"),), 1),)
    assert "best parse" in caplog.text


def test_critical_empty_rules_keep_the_empty_sentence_certain():
    assert converted("S -> S S [0.5] | [0.5]").rules == (("S", (), 1),)


def test_weight_that_leads_nowhere_is_not_handed_to_the_sentences():
    result = converted("S -> A [0.5] | B [0.25] | C [0.25]\nA -> 'a' [1]\nB -> B [1]")
    assert probability(result, "a") == 0.5


def test_trees_show_the_users_labels_however_they_resemble_the_added_ones():
    result = converted("S -> 'a' @a 'c' S^0 | \n@a -> 'b'\nS^0 -> 'd' | S S")
    (parse,) = oracle.enumerate_parses(result, list("abcd"))
    assert str(unbinarize(parse.tree)) == "(S a (@a b) c (S^0 d))"


def test_a_long_rule_of_optional_symbols_does_not_explode():
    result = converted(f"S -> {'A ' * 40}[1]\nA -> 'a' [0.1] | [0.9]")
    assert len(result.rules) < 40**2
    assert probability(result, "a a") == pytest.approx(math.comb(40, 2) * 0.1**2 * 0.9**38)


def test_a_chain_of_thousands_of_unary_rules():
    chain = [f"X{at} -> X{at + 1}" for at in range(3000)]
    assert converted("\n".join([*chain, "X3000 -> 'a'"])).rules == (("X0", (Word("a"),), 1),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S -> S 'a'", "derives no sentence"),
        ("S -> S [1] | 'a' [0.005]", "more than 1"),
        ("S -> S S [0.505] | [0.5]", "more than 1"),
    ],
)
def test_a_grammar_without_a_normal_form_is_refused(text, cause):
    with pytest.raises(PcfgError, match=cause):
        converted(text)


def test_a_normal_form_that_cannot_sum_to_one_is_marked_as_written():
    grammar = converted("S -> S [0.9] | 'a' [0.105]")
    assert grammar.is_unnormalized and [rule.weight for rule in grammar.rules] == [1.05]


def test_a_normal_form_past_the_limit_is_refused(data, monkeypatch):
    monkeypatch.setattr(limits, "NORMAL_FORM_RULES", 20)
    with pytest.raises(PcfgError, match="more than 20 rules"):
        converted(Grammar.load(data / "fish.pcfg"))
