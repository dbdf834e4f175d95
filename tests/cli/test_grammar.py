import nltk
import pytest

from pcfgtool import Grammar


def test_check_reports_on_a_sound_grammar(cli, data):
    # An NP has n = 0.4 (2n + 1) + 0.6 words, so n = 5.
    assert cli("grammar", "check", data / "mary.pcfg") == (
        0,
        "model: written\n"
        "size: 5 rules, 2 symbols, 4 words\n"
        "start: NP\n"
        "rules that do not sum to 1: none\n"
        "undefined symbols: none\n"
        "unproductive symbols: none\n"
        "unreachable symbols: none\n"
        "nullable symbols: none\n"
        "cycles: none\n"
        "probability of finite trees: 1 (consistent)\n"
        "expected sentence length: 5\n",
        "",
    )


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("S -> A [3] | 'b' [1]\nA -> 'a' [1.1]", "rules that do not sum to 1: S (4) A (1.1)"),
        ("S -> 'a' [0]", "rules that do not sum to 1: S (0)"),
        ("S -> S S [0.6] | 'a' [0.4]", "probability of finite trees: 0.6666667 (inconsistent)"),
        ("S -> 'a' dog", "expected sentence length: none"),
    ],
)
def test_check_reports_in_full_and_then_fails(cli, text, line):
    status, out, err = cli("grammar", "check", stdin=text)
    assert status == 1
    assert line in out.splitlines()
    assert err.startswith("<stdin>: the grammar fails: ")


def test_counts_are_refused_with_the_two_flags_that_take_them(cli, write):
    path = write("counts.pcfg", "S -> 'a' [3] | 'b' [1]")
    status, _, err = cli("grammar", "convert", path)
    assert status == 1
    assert err.startswith(f"{path}:1: the rules for S sum to 4, not 1")
    for flag, weights in ("--normalize", [0.75, 0.25]), ("--as-written", [3, 1]):
        assert flag in err
        written = cli("grammar", "convert", path, flag).out
        assert [rule.weight for rule in Grammar.parse(written).rules] == weights


def test_nltk_agrees_that_the_normal_form_is_one_and_finds_the_same_total(cli, data):
    theirs = nltk.PCFG.fromstring(cli("grammar", "cnf", data / "fish.pcfg", "--to", "nltk").out)
    assert theirs.is_chomsky_normal_form()
    trees = nltk.InsideChartParser(theirs).parse(["fish", "people", "fish", "tanks"])
    assert sum(tree.prob() for tree in trees) == pytest.approx(0.0002053884)


@pytest.mark.parametrize("name", ["g", "g.txt.gz"])
@pytest.mark.parametrize("form", ["pcfgtool", "nltk", "bitpar", "johnson"])
def test_a_grammar_comes_back_from_every_format(cli, data, tmp_path, form, name):
    original = data / "flights.pcfg"
    assert cli("grammar", "convert", original, "--to", form, "-o", tmp_path / name).status == 0
    back = cli("grammar", "convert", tmp_path / name, "--from", form)
    assert back.err == ""
    assert set(Grammar.parse(back.out).rules) == set(Grammar.load(original).rules)


def test_bitpars_lexicon_needs_a_file_of_its_own(cli, data, tmp_path):
    convert = ["grammar", "convert", data / "baaba.pcfg", "--to", "bitpar"]
    assert cli(*convert).status == cli(*convert, "-o", tmp_path / "g.lex").status == 2
    assert cli(*convert, "--lexicon", tmp_path / "words").out.startswith("3000000 S A B\n")
    assert (tmp_path / "words").read_text() == "a\tA 6000000\tC 5000000\nb\tB 6000000\n"


def test_an_export_says_what_it_loses(cli):
    text = "%marked\n%feature bias N 0.5\nS -> N^S\nN^S -> '<unk>'"
    err = cli("grammar", "convert", "--to", "nltk", stdin=text).err
    assert "without the spelling model" in err
    assert "annotations and hidden symbols will show" in err
