"""Grammars that are trained on CoNLL-U, with every model and command."""

import random

import conllu
import pytest

from pcfgtool import Grammar, Parser, PcfgError, Tree, read_trees, train
from pcfgtool.models.registry import search_for
from tests.dependency_trees import (
    FULL,
    assert_valid,
    mirrored,
    random_sentence,
    rows_of,
    tabbed,
    written,
)

MODELS = ["counts", "latent", "lexicalized"]
PROSE = "O gato do Sr. Costa\ndorme no barco (frio). Ela viu o mar…\n"


@pytest.fixture(scope="module")
def treebank(data):
    return data / "portuguese.conllu"


@pytest.fixture(scope="module")
def grammars(treebank, tmp_path_factory):
    folder = tmp_path_factory.mktemp("grammars")
    for model in MODELS:
        train(treebank, model=model).save(folder / model)
    return folder


def has_one_head_in_each_phrase(tree):
    phrases = [node for node in tree.subtrees() if not node.is_tag][1:]
    return all(sum(child.is_tag for child in node.children) == 1 for node in phrases)


@pytest.mark.parametrize("flags", [*[["--model", model] for model in MODELS], ["--plain"]])
def test_the_sentences_that_were_learned_come_back(cli, write, treebank, flags):
    grammar = write("g", cli("train", treebank, treebank, treebank, *flags).out)
    parsed = cli("parse", "-g", grammar, treebank, "--format", "conllu").out
    pairs = zip(parsed.split("\n"), treebank.read_text().split("\n"), strict=True)
    assert sum(found != wanted for found, wanted in pairs) <= 5  # of 101 words


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("flags", [[], ["--decode", "mbr"], ["--kbest", 20]])
def test_every_parse_has_one_head_in_each_phrase(cli, grammars, model, flags):
    text = "de de , o\nxyz\n. ? mar viu viu Ela que\n"
    lines = cli("parse", "-g", grammars / model, *flags, stdin=text).out.split("\n")
    trees = [Tree.parse(line.split("\t")[-1]) for line in lines if "NOPARSE" not in line and line]
    assert trees and all(map(has_one_head_in_each_phrase, trees))


@pytest.mark.parametrize("model", ["counts", "latent"])
def test_a_small_treebank_allows_any_dependency_tree_and_no_other(grammars, write, model):
    grammar = Grammar.load(grammars / model)
    assert all(map(has_one_head_in_each_phrase, grammar.sample(300, trees=True, max_length=30)))
    chance = random.Random(0)
    sentences = [
        [
            (w, "NOUN", head, "case" if head else "root")
            for w, _, head, _ in random_sentence(chance, 5)
        ]
        for _ in range(20)
    ]
    trees = read_trees(write("in", written(*sentences)))
    assert min(map(search_for(grammar).tree_logprob, trees)) > -500


def test_a_treebank_and_its_mirror_image_give_mirrored_grammars(write, treebank):
    sentences = rows_of(treebank.read_text())
    logprobs = []
    for some in sentences, list(map(mirrored, sentences)):
        trees = list(read_trees(write("in", written(*some))))
        logprobs.append(list(map(search_for(train(trees[:9])).tree_logprob, trees)))
    assert logprobs[0] == pytest.approx(logprobs[1])


def test_the_features_of_words_guide_the_parser_but_do_not_show(cli, write):
    """Only `Case` ties the endings of the subjects together, and no subject is seen twice."""
    chance, text = random.Random(0), ""
    for _ in range(60):
        nouns = [("us", "Nom", "nsubj"), ("um", "Acc", "obj")]
        for at, (ending, case, relation) in enumerate(chance.sample(nouns, 2), 1):
            stem = "".join(chance.choices("bcdfgl", k=5))
            text += f"{at}|{stem}{ending}|_|NOUN|_|Case={case}|3|{relation}\n"
        text += "3|videt|_|VERB|_|_|0|root\n\n"
    grammar = train(write("in", tabbed(text)), model="latent", cycles=0)
    assert str(Parser(grammar).parse("lupum agnus videt").tree) == (
        "(ROOT (root (obj (NOUN lupum)) (nsubj (NOUN agnus)) (VERB videt)))"
    )


def test_the_output_passes_the_validator(cli, write, grammars, treebank):
    parse = "parse", "-g", grammars / "latent", "--format", "conllu"
    bare = "".join(line for line in FULL.splitlines(True) if line[0] != "#")
    runs = [
        cli(*parse, "--split-sentences", "--confidence", stdin=PROSE),
        cli(*parse, "--split-sentences", "--max-length", 5, stdin=PROSE),
        cli(*parse, stdin="o ( mar\n\na\u00a0b\n"),
        cli(*parse, stdin=FULL + bare),
        cli("trees", "--to", "conllu", stdin=cli("trees", treebank).out),
    ]
    blocks = [block for run in runs for block in run.out.split("\n\n") if block]
    renamed = [one.replace("# sent_id = ", f"# sent_id = {n}-") for n, one in enumerate(blocks)]
    assert len(blocks) == 20
    assert_valid(write("out.conllu", "\n\n".join([*renamed, ""])))


def test_conllu_as_input_keeps_all_but_its_tree(cli, grammars):
    wrong = FULL.replace("# sent_id", "# parse = failed\n# sent_id").replace("\t4\t", "\t_\t")
    run = cli("parse", "-g", grammars / "counts", "--format", "conllu", "--tagged", stdin=wrong)
    (found,), (given,) = conllu.parse(run.out), conllu.parse(FULL)
    assert found.metadata == given.metadata
    kept = "id", "form", "lemma", "upos", "xpos", "feats", "misc"
    words = [word for word in given if word["form"] != "ele"]
    assert [[w[name] for name in kept] for w in found] == [[w[n] for n in kept] for w in words]
    assert [word["head"] for word in found][:5] == [0, None, 4, 4, 1]
    assert not any(word["deps"] for word in found)


def test_a_bad_sentence_of_the_input_is_an_error_or_is_left_out(cli, grammars):
    parse, text = ("parse", "-g", grammars / "counts"), FULL + FULL.replace("3\to", "7\to") + FULL
    run = cli(*parse, stdin=text)
    assert run.out.count("\n") == 1 and "<stdin>:19: the ID 7 is out of sequence" in run.err
    undecodable = (FULL + FULL.replace("Paulo\t", "@\t") + FULL).encode().replace(b"@", b"\xff")
    for damaged in text, undecodable:
        run = cli(*parse, "--skip-bad", "--encoding", "utf-8", stdin=damaged)
        assert list(map(bool, run.out.splitlines())) == [True, False, True]
    assert "leave out --tokenize" in cli(*parse, "--tokenize", stdin=FULL).err


def test_lines_of_numbers_are_not_taken_for_conllu(cli, write):
    grammar = write("g", "S -> '1' S | '0' S | '1'")
    for space in " \t":
        assert cli("parse", "-g", grammar, stdin=space.join("1001000101")).out.startswith("(S 1")


def test_each_sentence_of_conllu_is_answered_as_it_comes(spawn, grammars):
    process = spawn("parse", "-g", grammars / "counts")
    for _ in range(2):
        process.stdin.write(FULL.encode())
        process.stdin.flush()
        assert process.stdout.readline().startswith(b"(ROOT (root")


def test_scoring_searching_and_em_take_the_grammar(cli, write, grammars, treebank):
    grammar = "-g", grammars / "latent"
    tokens = cli("score", *grammar, "--words", "-s", "Gosta do mar.")
    words = cli("score", *grammar, "--words", "--by", "word", "-s", "Gosta do mar.")
    assert [row["token"] for row in tokens.rows()] == ["Gosta", "de", "o", "mar", ".", "</s>"]
    assert [row["token"] for row in words.rows()] == ["Gosta", "do", "mar.", "</s>"]
    assert words.column("surprisal")[1] == pytest.approx(sum(tokens.column("surprisal")[1:3]))
    rows = cli("search", "ADP", *grammar, "-s", "O cão dorme na rua.").rows()
    assert [row["match"] for row in rows] == ["na"]
    for flags in [], ["--brackets"]:
        again = write("again", cli("em", *grammar, treebank, "--iterations", 1, *flags).out)
        run = cli("parse", "-g", again, "--format", "conllu", "-s", "O cão dorme no mar.")
        assert [row[3] for row in rows_of(run.out)[0]][:3] == ["det", "nsubj", "root"]
        assert "4-5\tno\t" in run.out


def test_python_has_the_places_of_the_words_of_a_multiword_token(grammars):
    parser = Parser(grammars / "counts")
    first, second = parser.parse_text(PROSE)
    assert first.tree.words()[2:5] == ["de", "o", "Sr."] and second.phrase() == "Ela viu o mar…"
    assert first.offsets[2:5] == [(7, 9), (7, 9), (10, 13)]


def test_python_takes_a_string_as_prose_and_gives_the_arcs(grammars, treebank):
    parser = Parser(grammars / "counts")
    parse = parser.parse("O cão dorme na cozinha.")
    assert parser.parse("O cão dorme na cozinha.", brackets=[]) == parse
    assert parse.dependencies() == [row[1:] for row in rows_of(treebank.read_text())[0]]
    assert str(parser.parse(["Ela", "viu", "o", "mar."]).tree).endswith("(NOUN mar.))))")
    with pytest.raises(PcfgError, match="not prose"):
        parser.parse_text(treebank)
    with pytest.raises(PcfgError, match="only a grammar from CoNLL-U"):
        Parser(Grammar.parse("S -> 'a'")).parse("a").dependencies()


def test_two_kinds_of_trees_do_not_make_one_grammar(cli, treebank, data):
    assert "train on one kind" in cli("train", treebank, data / "sample-test.mrg").err


@pytest.mark.extras
def test_a_guide_learns_from_conllu(cli, write, tmp_path, grammars, treebank, toy_encoder):
    guide = tmp_path / "guide"
    assert cli("guide", treebank, "--encoder", toy_encoder, "--epochs", 1, "-o", guide).status == 0
    run = cli("parse", "-g", grammars / "latent", "--guide", guide, treebank, "--format", "conllu")
    assert len(rows_of(run.out)) == 12 and run.err == ""
    assert_valid(write("out.conllu", run.out))
