"""Reading CoNLL-U as phrase trees, and reading the dependencies back."""

import random

import pytest

from pcfgtool import PcfgError, Tree, limits, read_trees
from tests.dependency_trees import FULL, mirrored, random_sentence, rows_of, tabbed, written

TREE = (
    "(ROOT (root (VERB Foi) (obl:arg (case (ADP de)) (det (DET o)) (PROPN São\u00a0Paulo))"
    " (punct (PUNCT .))))\n"
)
SHORT = written([("we", "PRON", 2, "nsubj"), ("ran", "VERB", 0, "root")])


def ancestors(heads, word):
    return [heads[word], *ancestors(heads, heads[word])] if word else []


def is_projective(heads, word, head):
    between = range(min(word, head) + 1, max(word, head))
    return all(head in ancestors(heads, other) for other in between)


def heads_of(rows):
    return [None, *[head for _, _, head, _ in rows]]


def test_heads_and_relations_come_back_exactly_but_for_the_arcs_that_cross(cli, write):
    chance = random.Random(0)
    sentences = [random_sentence(chance, chance.randint(1, 9)) for _ in range(500)]
    run = cli("trees", write("in.conllu", written(*sentences)))
    found = rows_of(cli("trees", "--to", "conllu", stdin=run.out).out)
    lifted = exact = 0
    for given, back in zip(sentences, found, strict=True):
        assert [(w, tag, rel) for w, tag, _, rel in back] == [(w, t, r) for w, t, _, r in given]
        old, new = heads_of(given), heads_of(back)
        words = range(1, len(old))
        if all(is_projective(old, word, old[word]) for word in words):
            assert back == given
            exact += 1
        for word in words:
            assert is_projective(new, word, new[word])
            # The new head is the nearest ancestor that would do.
            path = ancestors(old, word)
            assert not any(is_projective(new, word, one) for one in path[: path.index(new[word])])
            lifted += old[word] != new[word]
    assert 100 < exact < 400 and run.err.count("lifted") == 1
    assert f"lifted {lifted:,} crossing arcs" in run.err


def test_the_mirror_image_of_a_sentence_gives_that_of_its_tree(cli):
    chance = random.Random(1)
    sentences = [random_sentence(chance, 8) for _ in range(100)]
    one, other = (
        rows_of(cli("trees", "--to", "conllu", stdin=written(*some)).out)
        for some in (sentences, map(mirrored, sentences))
    )
    assert list(map(mirrored, one)) == other


def test_comments_tokens_empty_nodes_spaces_and_subtypes(cli):
    assert cli("trees", stdin=FULL).out == TREE
    kept = [line.split("\t") for line in FULL.split("\n") if not line.startswith("1.1")]
    expected = ["\t".join([*row[:8], "_", row[9]] if row[1:] else row) for row in kept]
    assert cli("trees", "--to", "conllu", stdin=FULL).out == "\n".join(expected)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", " \t\n"),
        lambda text: "\n\n" + text.replace("\n\n", "\n\n \n"),
        lambda text: "\ufeff" + text,
        lambda text: text.removesuffix("\n"),
        lambda text: text.replace("# sent_id", "\n# sent_id"),
    ],
)
def test_files_as_they_are_saved_and_joined(cli, change):
    assert cli("trees", stdin=change(FULL) * 2).out == TREE * 2


def test_spaces_for_tabs_and_the_conventions_of_conll_x(cli):
    expected = "(ROOT (root (nsubj (PRON we)) (VERB ran)))\n"
    assert cli("trees", stdin=SHORT.replace("\t", "  ")).out == expected
    assert cli("trees", stdin=SHORT.replace("root", "ROOT")).out == expected


def test_a_root_with_another_relation_keeps_it(cli):
    text = SHORT.replace("root", "pred").replace("nsubj", "root")
    trees = cli("trees", stdin=text).out
    assert rows_of(cli("trees", "--to", "conllu", stdin=trees).out) == rows_of(text)


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ("1|a|_|X|_|_|0|root\n2|b|_|X|_|_|3|dep\n3|c|_|X|_|_|2|dep", 2, "cycle, 2 -> 3 -> 2"),
        ("1|a|_|X|_|_|2|dep\n2|b|_|X|_|_|1|dep", 1, "no word is the root"),
        ("1|a|_|X|_|_|0|root\n2|b|_|X|_|_|2|dep", 2, "cycle, 2 -> 2"),
        ("1|a|_|X|_|_|0|root\n2|b|_|X|_|_|3|dep", 2, "'3' is out of range"),
        ("1|a|_|X|_|_|0|root\n2|b|_|X|_|_|-1|dep", 2, "'-1' is out of range"),
        ("1|a|_|X|_|_|0|root\n2|b|_|X|_|_|0|root", 2, "second root"),
        ("1|a|_|X|_|_|0|root\n2|b", 2, "no HEAD"),
        ("1|a|_|X|_|_|0|root\n3|b|_|X|_|_|1|dep", 2, "out of sequence"),
        ("1|a|_|X|_|_|0|root\n2\tb\t_", 2, "3 fields"),
        ("1|a|_|X|_|_|0|root\nx|b|_|X|_|_|1|dep", 2, "not an ID"),
        ("1|a|_|X|_|_|0|root\n2||_|X|_|_|1|dep", 2, "FORM is empty"),
        ("1-2|ab\n1|a|_|X|_|_|0|root", 1, "past the sentence's last word"),
        ("1-2|ab\n1|a|_|X|_|_|0|root\n2-3|bc\n2|b|_|X|_|_|1|dep", 3, "overlaps"),
        ("# global.columns = ID FORM\n1|a|_|X|_|_|0|root", 1, "CoNLL-U Plus"),
    ],
)
def test_a_bad_sentence_is_an_error_with_its_line_or_is_counted(cli, write, rows, line, cause):
    path = write("in.conllu", SHORT + tabbed(rows) + SHORT)
    run = cli("train", path)
    assert run.status == 1 and f"{path}:{line + 3}: " in run.err and cause in run.err
    run = cli("trees", path, "--skip-bad")
    assert run.out.count("\n") == 2 and "left out 1 tree as malformed" in run.err


def test_any_damage_gives_trees_or_one_error_line(cli, data):
    chance, text = random.Random(2), FULL + SHORT
    for _ in range(200):
        at = chance.randrange(len(text))
        new = chance.choice(["", *"\t\n #-._019", "\n\n", "1-2\t", "²"])
        run = cli("trees", "--to", "conllu", "-q", stdin=text[:at] + new + text[at + 1 :])
        assert run.err.count("\n") == run.status


def test_a_long_chain_is_read_and_a_tangle_is_refused(write, monkeypatch):
    chain = [("a", "X", at, "dep" if at else "root") for at in range(5000)]
    (tree,) = read_trees(write("chain", written(chain)))
    assert len(tree.words()) == 5000
    monkeypatch.setattr(limits, "RAISINGS", 1000)
    heads = [0, 199, *range(1, 199)]  # the even words hang from the last odd one
    with pytest.raises(PcfgError, match="raised more than 1,000 times"):
        list(read_trees(write("tangle", written([("a", "X", head, "dep") for head in heads]))))


def test_heads_searches_and_measures_know_dependency_trees(cli, data):
    assert "(obl:arg[São\u00a0Paulo] (case[de]" in cli("trees", "--heads", stdin=FULL).out
    (match,) = rows_of(cli("trees", "--match", "obl:arg", "--to", "conllu", stdin=FULL).out)
    assert [row[2:] for row in match] == [(3, "case"), (3, "det"), (0, "root")]
    rows = cli("search", "nsubj:pass <# NOUN", data / "portuguese.conllu").rows()
    assert [row["match"] for row in rows] == ["O barco", "A porta de a cozinha"]
    (row,) = cli("complexity", stdin=FULL).rows()
    assert [row[name] for name in ("W", "S", "depth", "C", "C/S")] == ["4", "1", "3", "", ""]


def test_the_treebank_is_not_replaced_by_its_trees(cli, write):
    path = write("in.conllu", FULL)
    for flags in [], ["--to", "conllu"]:
        assert cli("trees", path, *flags, "-o", path).status and path.read_text() == FULL


def test_a_tree_from_conllu_is_an_ordinary_tree(write):
    assert list(read_trees(write("in", FULL))) == [Tree.parse(TREE)]
