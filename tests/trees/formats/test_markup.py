"""Dialects that have no reader are refused, and trees whose words only look odd are not."""

import pytest

from pcfgtool import PcfgError, read_trees

UNKNOWN = {
    '(Clause :Subj (N :t "owls") :Head (V :t "hunt"))': ":Subj",
    "( (S (NNS {form=owls}{gloss=a}) (VBP {form=hunt}{gloss=b})) )": "{form=owls}{gloss=a}",
    "(S (NP-SBJ {form=owls}) (VP {form=hunt}))": "{form=owls}",
    "(S (N owls form=pl) (V hunt) (N mice form=pl))": "form=pl",
    "( S r ( NP s ( NNS t Owls ) ) ( VBP t hunt ) )": "(NNS t Owls)",
    "1\t((\tNP\n1.1\towls\tNN\n\t))\n2\t((\tVG\n2.1\thunt\tVM\n\t))": "(NP 1.1 owls NN)",
    "(S (N owls|owl) (V hunt|hunt) (. .|.))": "owls|owl",
    "(S (N owls (lemma owl)) (V hunt (lemma hunt)))": "(lemma owl)",
    "(S (N owls owl NNS) (V hunt hunt VBP))": "(N owls owl NNS)",
    "(S (N owls 1) (V hunt 2) (N mice 3))": "(N owls 1)",
    "( (S (N (ORTHO owls) (LEMMA owl)) (V (ORTHO hunt) (LEMMA hunt))))": "(ORTHO owls)",
    "(S (N owls@1) (V hunt@2) (N mice@3))": "owls@1",
    "[S [N owls_owl] [V hunt_hunt] [N mice_mouse]]": "owls_owl",
}
ODD_WORDS = [
    "(S a (S a b) b)",
    "(S a (A b c) (B d e))",
    "(S (NP a dog) (NP a cat))",
    "(S (N Hà_Nội) (A xinh_đẹp) (. .))",
    "(S (N học sinh) (V đọc) (N sách))",
    '(Object { (Pair "key" : (Value "x")) })',
    "(word re (lemma do) (suffix ing))",
    "(S (Date May 5) (Time at 3))",
    "(Page <b> (Text bold) </b>)",
    "(S (UH :D) (NN speed=5) (VBZ is) (JJ slow) (RB now) (CC and/or) (RB later))",
    "(ROOT (NP (NN {form=owls}) (NN :Head) (NN lemma=owl)))",
    "(NOPARSE (X a|b) (X c|d) (X e|f))",
    "(ROOT (INTJ (UH bye-bye) (JJ so-so)))",
]


@pytest.mark.parametrize("text", UNKNOWN)
def test_markup_is_refused_with_an_example_unless_the_format_is_named(write, text):
    path = write("in", text)
    with pytest.raises(PcfgError, match=r"in:1: many leaves look like .* --from \w+$") as error:
        list(read_trees(path))
    assert UNKNOWN[text] in str(error.value)
    assert list(read_trees(path, format=str(error.value).split()[-1]))


@pytest.mark.parametrize("text", list(UNKNOWN)[:2])
def test_markup_far_down_a_file_is_refused(write, text):
    with pytest.raises(PcfgError, match="in:2001: many leaves"):
        list(read_trees(write("in", "(S (NN a))\n" * 2000 + text)))


@pytest.mark.parametrize("text", ODD_WORDS)
def test_words_that_are_only_odd_are_words(write, caplog, text):
    assert list(map(str, read_trees(write("in", text)))) == [text]
    assert not caplog.text


@pytest.mark.parametrize("output", ["bracket", "pretty", "json"])
def test_whatever_parse_writes_is_read_back(cli, write, output):
    grammar = write("g", cli("train", stdin="(S (NP (NN a) (NN b)) (VP (VB c)))").out)
    text = "{form=a} {form=b}\n:Head :t\na|b c|d e|f\n*T*-1 *pro* * 0\n"
    trees = cli("parse", "-g", grammar, "--format", output, stdin=text).out
    assert cli("trees", "--to", "words", stdin=trees).out == text
