import itertools
import math
import random
from collections import Counter, defaultdict

import pytest

from pcfgtool import Grammar, Parser, Rule, Word
from pcfgtool.grammar.pcfg import normalized
from pcfgtool.models.registry import search_for
from tests import oracle
from tests.latent_example import random_latent

ALL = "--words", "--measures", "syntactic,lexical,entropy"


def finite_grammar(seed, is_linear):
    """With empty rules and words among phrases; or one that needs no chart."""
    chance, rules = random.Random(seed), {}
    for level, lhs in enumerate("SABT"):
        lower = [*"SABT"[level + 1 :], *map(Word, "abc")]
        for _ in range(4):
            rhs = chance.choices(lower, k=chance.randint(0, 2))
            if lhs == "T":
                rhs = chance.choices(lower)
            elif is_linear and rhs:
                rhs[0] = chance.choice(lower[-4:])
            rules[lhs, tuple(rhs)] = chance.random()
    grammar = Grammar("S", normalized(Rule(*sides, weight) for sides, weight in rules.items()))
    assert not is_linear or search_for(grammar).automaton
    return str(grammar), [grammar]


@pytest.fixture(params=["any", "linear", "latent", "product"])
def finite(request, seed):
    """The text of a grammar, and the plain grammars whose mixture it is."""
    if request.param in ("any", "linear"):
        return finite_grammar(seed, request.param == "linear")
    return random_latent(seed, grammars=1 + (request.param == "product"), finite=True)


@pytest.mark.parametrize("seed", range(4))
def test_the_next_words_are_what_enumeration_gives(finite):
    text, grammars = finite
    following = defaultdict(Counter)
    for chance, row in itertools.chain(*map(oracle.finite_language, grammars)):
        words = *[word for word, _ in row], "</s>"
        for at, word in enumerate(words):
            following[words[:at]][word] += chance
    parser = Parser(Grammar.parse(text), exact=True)
    for prefix in [*sorted(following)[:6], ("zebra",)]:
        rows, whole = parser.next_words(prefix, None), following[prefix].total()
        found = {row.word: row.probability * whole for row in rows}
        assert found == pytest.approx(following[prefix], rel=1e-4)
        assert rows == sorted(rows, key=lambda row: -row.probability)
        assert parser.next_words(prefix, 1) == rows[:1]


@pytest.mark.parametrize("seed", range(8))
def test_each_measure_is_what_enumeration_gives(cli, write, seed, finite):
    text, grammars = finite
    language = {tuple(w for w, _ in row) for _, row in oracle.finite_language(grammars[0])}
    chosen = random.Random(seed).sample(sorted(language), min(len(language), 4))
    lines = "".join(" ".join(words) + "\n" for words in chosen)
    run = cli("score", "-g", write("g", text), "--exact", *ALL, stdin=lines)
    expected = [row for words in chosen for row in oracle.word_measures(grammars, words)]
    total, syntactic, entropy = zip(*expected, strict=True)
    lexical = [whole - part for whole, part in zip(total, syntactic, strict=True)]
    columns = {"surprisal": total, "syntactic": syntactic, "lexical": lexical, "entropy": entropy}
    for name, values in columns.items():
        assert run.column(name) == pytest.approx(values, abs=1e-5), name


def test_left_recursion_worked_out_on_paper(cli, write):
    grammar = write("g", "S -> S T [0.5] | 'x' [0.25] | 'y' [0.25]\nT -> 'x' [0.75] | 'z' [0.25]")
    run = cli("score", "-g", grammar, *ALL, stdin="x z")
    onward = 1 + (0.75 * math.log2(4 / 3) + 0.25 * 2) / 2
    assert run.column("syntactic") == pytest.approx([0, 1, 1])
    assert run.column("lexical") == pytest.approx([1, 2, 0])
    assert run.column("entropy") == pytest.approx([onward, onward, 0])


@pytest.mark.parametrize("flags", [[], ["--max-length", 1]])
def test_nothing_is_expected_after_an_impossible_word(cli, write, flags):
    grammar = write("g", "S -> A 'b' [0.5] | A [0.5]\nA -> 'a' [0.5] | 'c' [0.5]")
    rows = cli("score", "-g", grammar, *ALL, *flags, stdin="a a b").rows()
    impossible = ["inf", "inf", "inf", "NaN"]
    expected = [["NaN"] * 4] * 4 if flags else [["1", "0", "1", "1"], *[impossible] * 3]
    assert [list(row.values())[3:] for row in rows] == expected


@pytest.mark.parametrize("model", [["counts"], ["hmm"], ["latent", "--cycles", 1, "--grammars", 2]])
def test_a_trained_grammars_entropy_is_the_mean_surprisal_of_its_words(cli, data, write, model):
    grammar = write("g", cli("train", data / "sample-train.mrg", "--model", *model).out)
    text = "".join(f"The dog {word}\n" for word in ["", *oracle.vocabulary(Grammar.load(grammar))])
    rows = cli("score", "-g", grammar, *ALL, stdin=text).rows()
    following = [float(row["surprisal"]) for row in rows if row["token_id"] == "3"]
    expected = sum(bits * 2**-bits for bits in following if bits < math.inf)
    assert float(rows[1]["entropy"]) == pytest.approx(expected, abs=1e-4)
