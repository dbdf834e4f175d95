import conllu

from pcfgtool import Tree
from pcfgtool.trees.conllu import conllu as written
from pcfgtool.trees.head_rules import HeadRules
from tests.dependency_trees import assert_valid

PROSE = (
    "My aunt doesn't charge $40.\r\n\r\n“Zoe\u0301\u200b,” he\u00a0said"
    "\r\n\t(twice)  — # 5 \u2126 _…\n\n"
    "in\u00adto \u2060 it"
)


def test_the_text_is_as_typed_with_its_spaces_and_universal_tags(cli):
    (sentence,) = conllu.parse(cli("parse", "--format", "conllu", "-s", PROSE[:27]).out)
    assert sentence.metadata["text"] == "My aunt doesn't charge $40."
    assert " ".join(word["upos"] for word in sentence) == "PRON NOUN AUX PART VERB SYM NUM PUNCT"
    joined = [word["form"] for word in sentence if word["misc"] == {"SpaceAfter": "No"}]
    assert joined == ["does", "$", "40"]


def test_the_phrase_settles_a_tag_that_penns_leaves_open():
    tree = Tree.parse(
        "(S (NP (DT That)) (VP (VBZ has) (VP (VBN had) (PP (TO to) (NP (DT that) (NN end)))"
        " (SBAR (IN if) (S (VP (TO to) (VP (XYZ go) on)))))))"
    )
    (sentence,) = conllu.parse(written(tree, "1", HeadRules.load()))
    assert (
        " ".join(word["upos"] for word in sentence) == "PRON AUX VERB ADP DET NOUN SCONJ PART X X"
    )


def test_the_validator_of_universal_dependencies_passes_it_at_level_two(cli, write, data):
    outputs = [
        cli("parse", "--format", "conllu", "--split-sentences", stdin=PROSE),
        cli("parse", "--format", "conllu", "--tokenize", "--max-length", 3, stdin=PROSE),
        cli("trees", "--to", "conllu", data / "sample-test.mrg"),
    ]
    for output in outputs:
        assert_valid(write("a.conllu", output.out), "en")
