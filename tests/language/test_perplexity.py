import math
import re

import pytest

from pcfgtool import Grammar
from tests import oracle

ARPA = "\\data\\\nngram 1=4\n\n\\1-grams:\n-1\ta\n-1\tc\n{}\t<unk>\n-1\t</s>\n\n\\end\\\n"
LOOP = "S -> 'a' S [0.25] | '<unk>' S [0.5] | [0.25]"


def perplexities(run):
    return [float(text) for text in re.findall(r"perplexity (\S+)", run.err)]


def test_one_impossible_sentence_makes_it_infinite_and_the_rest_follow(cli, write):
    run = cli("score", "-g", write("g", "S -> 'a' [0.25] | 'b' [0.75]"), stdin="a\na a")
    assert perplexities(run) == [math.inf, 2]
    assert "1 sentence of probability zero; the rest have perplexity 2 (1 sentence," in run.err


@pytest.mark.parametrize("flags", [[], ["--words"]])
def test_a_sentence_past_a_limit_has_no_value(cli, write, tmp_path, flags):
    page = ["--html", tmp_path / "page"] if flags else []
    run = cli("score", "-g", write("g", LOOP), "--max-length", 1, *flags, *page, stdin="a\na a")
    assert list(run.rows()[-1].values())[-1] == "NaN" and "zero" not in run.err
    assert "<stdin>:2: not computed: 2 words" in run.err
    assert perplexities(run) == pytest.approx([math.nan, 4], nan_ok=True)
    assert not flags or "not computed" in (tmp_path / "page").read_text()


@pytest.mark.parametrize("flags", [[], ["--words"]])
def test_unknown_words_are_counted_and_left_out_as_kenlm_does(cli, write, flags):
    text = "a x y\na"
    run = cli("score", "-g", write("g", LOOP), *flags, stdin=text)
    assert "2 unknown words" in run.err
    assert perplexities(run) == pytest.approx([2 ** (10 / 6), 4], rel=1e-5)
    run = cli("score", "--ngram", write("lm", ARPA.format(math.log10(0.7))), *flags, stdin=text)
    assert "2 unknown words" in run.err
    assert perplexities(run) == pytest.approx([(0.49e-4) ** (-1 / 6), 10], rel=1e-5)


@pytest.mark.parametrize("before", ["", "a", "c", "x"])
@pytest.mark.parametrize(
    "rules", ["W -> 'a' | 'b' | 'd' | '<unk>'", "W -> 'a' | 'b' | 'd'", "W -> '``' | \"''\" | 'a'"]
)
def test_a_mixture_is_a_distribution_whatever_the_vocabularies(cli, write, rules, before):
    grammar = write("g", f"S -> W S | ε\n{rules}")
    cli("ngram", "-o", ngram := write("lm", ""), stdin='a c\nc " a e')
    words = {"a", "c", "e", '"', "<unk>", *oracle.vocabulary(Grammar.load(grammar))}
    text = "".join(f"{before} {word}\n" for word in ["", *words])
    rows = cli("score", "-g", grammar, "--ngram", ngram, "--mix", 0.5, "--words", stdin=text).rows()
    place = "2" if before else "1"
    chances = [2 ** -float(row["surprisal"]) for row in rows if row["token_id"] == place]
    assert len(chances) == len(words) + 1 and sum(chances) == pytest.approx(1, abs=1e-5)
