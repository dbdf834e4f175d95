"""Parsing with the user's own tags, and with labels that are spelled like ours."""

import itertools
import math

import pytest

from pcfgtool import Grammar, Parser, Tree, train

MODELS = ["counts", "latent", "lexicalized", "hmm"]
TREES = [
    "(ROOT (S (NP (D the) (N owl)) (VP (V hunts))))",
    "(ROOT (S (NP (D a) (A small) (N mouse)) (VP (V hides) (NP (D the) (N seed)))))",
]
SPACED = [
    "(S (NP (N sinh viên)) (VP (V mua) (NP (N gạo))))",
    "(S (NP (N chó)) (VP (V ăn) (NP (N bánh mì))))",
]


def trained(texts, model="counts", **options):
    options |= {"cycles": 1} if model == "latent" else {}
    return train([Tree.parse(text) for text in texts], model=model, **options)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("exact", [False, True])
def test_every_sequence_of_a_grammars_tags_has_a_tree_with_those_tags(model, exact):
    parser = Parser(trained(TREES, model), exact=exact)
    for tags in (tags for size in (1, 2, 3) for tags in itertools.product("DNVA", repeat=size)):
        words = ["owl", "new", "the"][: len(tags)]
        parses = [parser.parse(words, tags)]
        if model != "lexicalized":
            parses += [next(parser.parses(words, tags)), parser.parse(words, tags, decode="mbr")]
        for parse in parses:
            assert parse.tree.label == "ROOT" and parse.failure is None
            assert parse.tree.tagged() == list(zip(words, tags, strict=True))


@pytest.mark.usefixtures("no_backoff")
def test_a_tree_that_keeps_to_the_rules_has_the_same_probability_as_without_tags():
    parser, words = Parser(trained(TREES)), ["the", "owl", "hunts"]
    assert parser.parse(words, "D N V") == parser.parse(words)
    assert parser.parse(words, "V V V").logprob == -math.inf


def test_a_tag_that_the_grammar_lacks_is_named(cli, write):
    grammar = write("g", cli("train", stdin="\n".join(TREES)).out)
    _, out, err = cli("parse", "-g", grammar, "--tagged", stdin="the/DT owl/N")
    assert out.startswith("(NOPARSE (DT the)")
    assert "does not have the tag 'DT'" in err


def test_the_bundled_grammar_takes_every_penn_tag_in_either_spelling(cli):
    text = 'It/PRP (/( cost/VBD )/) #/# 9/CD "/" x@y.org/ADD [/-LRB- ./.'
    tree = Tree.parse(cli("parse", "--tagged", stdin=text).out)
    tags = ["PRP", "-LRB-", "VBD", "-RRB-", "#", "CD", '"', "ADD", "-LRB-", "."]
    assert tree.label == "ROOT" and [tag for _, tag in tree.tagged()] == tags


@pytest.mark.parametrize("model", MODELS[:3])
def test_a_word_of_several_tokens_is_learned_as_one(cli, write, model):
    parser, words = Parser(trained(SPACED, model)), "công nhân ăn gạo"
    wanted = "(S (NP (N công nhân)) (VP (V ăn) (NP (N gạo))))"
    assert str(parser.parse(words, "N N V N").tree) == str(parser.parse(words).tree) == wanted
    scores = cli("score", "-g", write("g", str(parser.grammar)), "--trees", stdin=wanted)
    assert scores.column("logprob")[0] > -math.inf


@pytest.mark.parametrize(
    "rules", ["NP -> D N | P\nVP -> V NP", "NP -> 'D' 'N' | 'P'\nVP -> 'V' NP"]
)
def test_a_grammar_over_tags_parses_tagged_text(cli, write, rules):
    grammar = ["-g", write("g", f"S -> NP VP\n{rules}"), "--tagged"]
    wanted = "(S (NP (P we)) (VP (V saw) (NP (D a) (N N))))\n"
    for text in "we/P saw/V a/D N/N", "we_P saw_V a_D N_N":
        assert cli("parse", *grammar, stdin=text).out == wanted
    assert cli("parse", *grammar, "--count", stdin=text).out == "1\n"
    assert cli("parse", *grammar, stdin="saw/V we/P").out.startswith("(NOPARSE")


@pytest.mark.parametrize("command", ["parse", "parse --tokenize", "score", "em"])
@pytest.mark.parametrize("text", ["the_DT owl_NN ._.", "der/ART Hund/NN bellt/VVFIN"])
def test_tagged_text_without_the_flag_is_refused(cli, data, command, text):
    status, _, err = cli(*command.split(), "-g", data / "fish.pcfg", stdin=f"people fish\n{text}")
    assert status == 1 and "<stdin>:2: this is tagged text" in err and "--tagged" in err


@pytest.mark.parametrize("text", ["TCP/IP I/O", "and/or he/she", "a_b c_d", "1/2 3/4", "and/OR"])
def test_prose_with_slashes_is_no_tagged_text(cli, data, text):
    assert cli("parse", "-g", data / "fish.pcfg", stdin=text).status == 0


@pytest.mark.parametrize("model", [*MODELS, "plain"])
@pytest.mark.parametrize("old", ["N", "NP", "S"])
def test_a_users_label_is_a_label_like_any_other(model, old):
    def outcomes(label):
        texts = [text.replace(f"({old} ", f"({label} ") for text in TREES]
        grammar = trained(texts, plain=True) if model == "plain" else trained(texts, model)
        parser = Parser(Grammar.parse(str(grammar)))
        parses = [
            parser.parse(words) for words in ("the mouse hunts a small owl", "the owl", "owl")
        ]
        top, rest = "(ROOT ", [str(parse.tree).partition(" ")[2] for parse in parses]
        assert str(parses[0].tree).startswith(top)
        return [text.replace(f"({label} ", "(Q ") for text in rest], [p.logprob for p in parses]

    trees, logprobs = outcomes("Q")
    for label in "ROOT", "NOPARSE", "X", "<unk>", "@", "^", "@Q^S":
        found = outcomes(label)
        assert found[0][0] == trees[0], label
        if model not in ("latent", "lexicalized"):  # random starts and head rules go by labels
            assert found[1] == pytest.approx(logprobs), label


def test_a_small_grammar_bends_its_rules_too_unless_exact():
    """Only a very rare phrase has a TO, so the tree that keeps to the rules is far behind."""
    usual = Tree.parse("(ROOT (S (NP (NN dogs)) (VP (VB go) (PP (IN in) (NP (NN cars))))))")
    rare = Tree.parse("(ROOT (X (Y (Z (NN dogs))) (Y (Z (VB go))) (Y (Z (TO to))) (Y (NN cars))))")
    grammar, sentence = train([usual] * 50_000 + [rare]), ("dogs go to cars", "NN VB TO NN")
    bent, strict = (Parser(grammar, exact=exact).parse(*sentence) for exact in (False, True))
    assert (bent.tree[0].label, strict.tree[0].label) == ("S", "X")
    assert bent.tree.tagged() == strict.tree.tagged()


def test_an_hmm_keeps_to_its_rules(data):
    grammar = train(data / "sample-train.mrg", model="hmm")
    sentence = "the the . of", "VBZ MD DT PRP$"
    assert Parser(grammar).parse(*sentence) == Parser(grammar, exact=True).parse(*sentence)
