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


def steps(cli, text):
    """The text of each step, by its title."""
    blocks = cli("grammar", "cnf", "--steps", stdin=text).out.split("\n\n")
    return {block.partition("\n")[0].partition(": ")[2]: block for block in blocks}


@pytest.mark.parametrize("kind", oracle.KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_each_step_is_an_equivalent_grammar_and_the_last_is_the_normal_form(cli, seed, kind):
    grammar = oracle.random_grammar(seed, **kind)
    texts = list(steps(cli, str(grammar)).values())[-4:]
    found = [Grammar.parse(text, as_written=True) for text in texts]
    for words in oracle.sentences(2):
        expected = pytest.approx(oracle.total_probability(grammar, words), 1e-9, 0)
        assert [oracle.total_probability(step, words) for step in found] == [expected] * 4
    no_empty, no_unary, no_words, last = (step.rules for step in found)
    assert all(rhs or lhs == found[0].start for lhs, rhs, _ in no_empty)
    assert not any(len(rhs) == 1 and isinstance(rhs[0], str) for _, rhs, _ in no_unary)
    assert not any(rhs[1:] and Word in map(type, rhs) for _, rhs, _ in no_words)
    assert {rule[:2] for rule in last} == {rule[:2] for rule in converted(grammar).rules}


def test_a_step_says_what_changed(cli):
    found = steps(cli, "S -> A B [1]\nA -> 'a' [0.75] | [0.25]\nB -> 'b' [1]")
    assert found["remove empty rules"].splitlines()[1:] == [
        "# nullable: A, with probability 0.25",
        "# removed: A -> [0.25]",
        "S -> A B [0.75]  # was 1.0",
        "S -> B [0.25]  # new",
        "A -> 'a' [1.0]  # was 0.75",
        "B -> 'b' [1.0]",
    ]
    assert "# removed: S -> B [0.25]\n" in found["remove unary rules"]
    assert "# nothing changes\n" in found["binarize long rules"]


def test_further_steps_are_shown_only_where_they_change_something(cli):
    text = f"S -> {'A ' * 6}[0.5] | B [0.5]\nA -> 'a' [0.5] | [0.5]\nB -> B [1]"
    first, second, *_, last = steps(cli, text)
    assert (first, last) == ("remove the rules that no tree uses", "adjust the weights")
    assert second == "binarize the rules with many nullable symbols"
    assert "[" not in "".join(steps(cli, "S -> 'a' S 'b' | B |\nB -> B").values())


def test_the_steps_never_replace_their_grammar(cli, write):
    path = write("g.pcfg", "S -> 'a' [1]\n")
    assert cli("grammar", "cnf", "--steps", path, "-o", path).status
    assert path.read_text() == "S -> 'a' [1]\n"
