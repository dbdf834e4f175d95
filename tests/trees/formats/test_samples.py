"""Each format's own conventions, on small samples written for these tests."""

import json
import random
import re

import nltk
import pytest
from nltk.corpus.reader import BracketParseCorpusReader, ConllCorpusReader
from nltk.corpus.reader.sinica_treebank import SinicaTreebankCorpusReader

from pcfgtool import PcfgError, Tree, read_trees
from tests.trees.formats.writers import random_tree, written

PRD = "( (S (NP-SBJ it) (VP said (SBAR 0 (S (NP-SBJ-1 we) (VP paid (NP $ 5 *U*))))) .))"
EXPORT = """%% a comment
#BOS 1
Darüber   PROAV  --  MO  502
muss      VMFIN  --  HD  501
#500      NN     --  SB  501  OA  502
,         $,     --  --  0
(         $(     --  --  0
denken    VVINF  --  HD  502  %% the head
.         $.     --  --  0
#502      VP     --  OC  501
#501      S      --  --  0
#EOS 1"""
TIGER = """<?xml version="1.0" encoding="ISO-8859-2"?>{}
<corpus><s id="1"><graph root="r"><terminals>
<t id="a" word="{}" pos="NE"><secedge label="SB" idref="r"/></t></terminals>
<nonterminals><nt id="r" cat="VROOT"><edge label="--" idref="a"/></nt></nonterminals></graph></s>
</corpus>"""
ALPINO = """<alpino_ds><node cat="top"><node cat="smain">
<node begin="1" pos="verb" rel="hd" word="heb"/><node begin="0" pos="noun" word="Ik" index="1"/>
<node cat="ppart" rel="vc"><node cat="np"><node index="1"/></node>
<node begin="2" pos="verb" rel="hd" word="geslapen"/></node></node></node></alpino_ds>"""
SAMPLES = {
    PRD: "(ROOT (S (NP it) (VP said (SBAR (S (NP we) (VP paid (NP $ 5))))) .))",
    "(S (NP-SBJ *-1) (VP fell (PP to (NP 0)) (NP 2 * 3 *T*-2)))": (
        "(S (VP fell (PP to (NP 0)) (NP 2 * 3)))"
    ),
    "(S (NP-SBJ it) (VP ran))": "(S (NP it) (VP ran))",
    "(S (sn (ncfs000 casa casa)) (sn.e-SUJ *0*) (vmis3s0 cayó caer))": (
        "(S (sn (ncfs000 casa)) (vmis3s0 cayó))"
    ),
    "( (IP-MAT (NP-SBJ *con*) (VBDI fór-fara) (N-A út-út) (. .-.)) (ID 1150.A-B,.1))": (
        "(ROOT (IP (VBDI fór) (N-A út) (. .)))"
    ),
    "(S (VP (VB 0=wake) (RP 2=up)) (NP (PRP 1=him)))": "(S (VP (VB wake)) (NP (PRP him)) (RP up))",
    "(S (VP (VB 0) (RP 2)) (NP (PRP 1)))\twake him up": "(S (VP (VB wake)) (NP (PRP him)) (RP up))",
    r"(<T S[dcl] 1 2> (<L NP NNP NNP Kim NP>) (<L S[dcl]\NP VBZ VBZ runs S[dcl]\NP>) )": (
        r"(S[dcl] (NP Kim) (S[dcl]\NP runs))"
    ),
    r"(<T S/(S\NP) 0 2> (<L LRB LRB LRB ( LRB>) (<L (N/N)/N JJ JJ > (N_1/N_1)/N>) )": (
        r"(S/-LRB-S\NP-RRB- (LRB -LRB-) (-LRB-N/N-RRB-/N >))"
    ),
    "#1:1.[0] S(agent:NP(Head:Nhaa:我)|Head:VA4:跑)#。(PERIODCATEGORY)": (
        "(S (NP (Nhaa 我)) (VA4 跑))"
    ),
    "(S (NP_SBJ 비/NNG + 가/JKS) (VP 오/VV + ㄴ다/EF))": (
        "(S (NP_SBJ (NNG 비) (JKS 가)) (VP (VV 오) (EF ㄴ다)))"
    ),
    "; 비(+)\n(NP\t(NP 비/NNG+가/JKS)\n\t(L (/SS + +/SW + )/SS))": (
        "(NP (NP (NNG 비) (JKS 가)) (L (SS -LRB-) (SW +) (SS -RRB-)))"
    ),
    "(IP-MAT (NP-SBJ *con*-A) (NP-SBJ *arb*-D) (NP *T*-1-N) (VBD com))": "(IP (VBD com))",
    "(SENT (NP-SUJ (NC##lem=chat|g=m|n=s## chat) (CLS-SUJ##_## il)))": (
        "(SENT (NP (NC chat) (CLS il)))"
    ),
    "(NP^<S-1> (DT a) (NP|<JJ-NN> (JJ b) (NN c)))": "(NP^<S-1> (DT a) (NP|<JJ-NN> (JJ b) (NN c)))",
    "(STA+fcl (SUBJ+np (H+n chuva)) (P+v-fin cai) (.))": (
        "(STA+fcl (SUBJ+np (H+n chuva)) (P+v-fin cai) (. .))"
    ),
    "(NP (NN (nasi goreng)))": "(NP (NN nasi goreng))",
    "(S (H+n a) (,) (: --) (.))": "(S (H+n a) (, ,) (: --) (. .))",
    "(PRP (Dia))": "(PRP Dia)",
    "(S (NP-SBJ (*)) (VP (VB (makan)) (NP (NNP (DKI Jakarta)) (NN (kue)))) (Z (.)))": (
        "(S (VP (VB makan) (NP (NNP DKI Jakarta) (NN kue))) (Z .))"
    ),
    EXPORT: "(VROOT (S (PROAV Darüber) (VMFIN muss) (NN #500) ($, ,) ($-LRB- -LRB-)"
    " (VP (VVINF denken))) ($. .))",
    "The DT (S(NP* O\ndog NN *) O\n# # *) O": "(S (NP (DT The) (NN dog)) (# #))",
    '["S", ["NP", "New York"], ["X", "("]]': "(S (NP New York) (X -LRB-))",
    "[S [NP a dog] [VP ran]]": "(S (NP a dog) (VP ran))",
    "['S', ['NP', \"it's\"], ('VP', 'ran')]": "(S (NP it's) (VP ran))",
    "('S', ('NP', 'it'), 'ran')": "(S (NP it) ran)",
    "Tree('S', [Tree('NP', ['it']), 'ran'])": "(S (NP it) ran)",
    "(<T NP 0 2> (<L NP CD CD 0 NP>) (<L N NN NN a N>) )": "(NP (NP 0) (N a))",
    "(S (sn.e-SUJ *) (v (vmis3s0 fue ir)) (Fp . .))": "(S (v (vmis3s0 fue)) (Fp .))",
    "(R-SIMPX-OA (EN-ADD (NE Kim)))": "(R-SIMPX (EN-ADD (NE Kim)))",
    "S(time:Nd:10:30|head:Head:VA4:x)": "(S (Nd 10:30) (VA4 x))",
    "[T' [T] [VP [V left]]]": "(T' (VP (V left)))",
    r"[.S \qroof{a dog}.NP [.VP {ran off} ] ]": "(S (NP a dog) (VP ran off))",
    r"\Tree [.VP V\\saw N\\it ]": "(VP (V saw) (N it))",
    r"\Forest{[VP [V\\saw] [N\\it]]}": "(VP (V saw) (N it))",
    "( (IP-MAT (NPR Anna-Lena) (VBDI hló) (. .-.)) (ID A,.1))": (
        "(ROOT (IP (NPR Anna-Lena) (VBDI hló) (. .)))"
    ),
    "( (META (ID-CORPUS a) (COMMENT ))\n (S0 (person Jón Ari (lemma Jón Ari)) (grm .)))": (
        "(ROOT (S0 (person Jón Ari) (grm .)))"
    ),
    "(VROOT(S(VP(VB 1)(RP 3))(PRP 2)))\tpick it up": "(VROOT (S (VP (VB pick)) (PRP it) (RP up)))",
    "(NP (X 0=#LRB#) (N 1=a))": "(NP (X -LRB-) (N a))",
    r"(<T S 0 1 {run.01:rel}> (<L S VB VB Run S {run.01:rel}>) )": "(S (S Run))",
    "\\begin{forest}[Noun\\\\phrase\n [N [rain]]]\\end{forest}": "(Noun_phrase (N rain))",
    ALPINO: "(VROOT (smain (noun Ik) (verb heb) (ppart (verb geslapen))))",
    "(S (NP (N we)) (VP (V ran))) (p=1.5e-05)": "(S (NP (N we)) (VP (V ran)))",
    "[NP a dog]": "(NP a dog)",
    "(1) [_S [_{NP} it] [_VP ran (fast)]]": "(S (NP it) (VP ran -LRB-fast-RRB-))",
    "[.S [.NP a dog ] [.VP ran ].VP ]": "(S (NP a dog) (VP ran))",
    r"\Tree [.S \qroof{a dog}.NP [.V\1 [.V\\\textit{ran} ] $t$ ] ]": (
        "(S (NP a dog) (V' (V ran) t))"
    ),
    "[S [NP [a dog, roof]] [VP [V [ran]] [.]]]": "(S (NP a dog) (VP (V ran) .))",
    "\\begin{forest} for tree={s sep=1pt}\n[S, name=s [NP [a dog]] [{,}]] % [\n\\end{forest}": (
        "(S (NP a dog) ,)"
    ),
}
PLAIN = [
    "(S (NP Ada Byron) (VP sleeps soundly))",
    "(S (NP (NNP Ada Adams)) (VP (VBD ran)) (. .))",
    "(E (E 0) * (E (F 1) + (F *)))",
    "(S (NP she) (VP saw (NP the dog)))",
    "(S (NP (n dog)) (VP (v ran)))",
    "(S (CC and/OR) (NN x) (CD 1=a) (NN C##))",
    "(S (NN e-e) (VBD ran) (NN a-b))",
    "[Chapter 1]\n(S (NP (NN a)) (VBD b))",
]


@pytest.fixture
def read(write):
    return lambda text, **options: [str(t) for t in read_trees(write("in", text), **options)]


@pytest.mark.parametrize("text", SAMPLES)
def test_a_sample_is_read_with_no_flag_and_what_is_printed_reads_back(read, text):
    assert read(text) == read(SAMPLES[text]) == [SAMPLES[text]]


@pytest.mark.parametrize("text", PLAIN)
def test_penn_trees_that_look_like_a_dialect_stay_as_they_are(read, caplog, text):
    assert read(text) == [text.split("\n")[-1]]
    assert "--from" not in caplog.text


@pytest.mark.parametrize(
    ("text", "cleaned", "count"),
    [
        ("(S (NP (PRP I)) (VP (VBD)))", "(S (NP (PRP I)))", "1 empty phrase"),
        ("(S (NN a) (, ,) (NN b) (.))", "(S (NN a) (, ,) (NN b))", "1 empty phrase"),
        ("(S (A (B )) (A a)\n (C ))", "(S (A a))", "2 empty phrases"),
    ],
)
def test_a_bracket_with_only_a_label_is_an_empty_phrase(read, caplog, text, cleaned, count):
    assert read(text) == [cleaned]
    (message,) = caplog.messages
    assert f":1: read {count}" in message


@pytest.mark.parametrize(
    ("text", "name", "other"),
    [
        ("(S (N casa casa) (V es ser))", "lemmas", "(S (N casa) (V es))"),
        ("(NP (NN hot house))", "lemmas", "(NP (NN hot))"),
        ("(S (NN (Sg dog)))", "wrapped", "(S (NN Sg dog))"),
        ("(S (NP AC/DC))", "sejong", "(S (NP (DC AC)))"),
        ("(S (E 1=2) (E 2=3))", "discbracket", "(S (E 2) (E 3))"),
        ("(S (UH bye-bye) (JJ so-so))", "icepahc", "(S (UH bye) (JJ so))"),
        ("(Satz (Subjekt wir) sagten *T*-1)", "prd", "(Satz (Subjekt wir) sagten)"),
        ("(S (NN dog/NN) (NN ran/VBD))", "sejong", "(S (NN (NN dog)) (NN (VBD ran)))"),
    ],
)
def test_a_doubt_is_refused_with_both_readings_and_the_flag_settles_it(
    read, caplog, text, name, other
):
    with pytest.raises(PcfgError, match="in:1: ") as error:
        read(text)
    assert f"{text} (--from penn) or {other} (--from {name})" in str(error.value)
    assert read(text, format=name) + read(text, format="penn") == [other, text]
    assert not caplog.text


@pytest.mark.parametrize(
    "text",
    ["S (NP (N we)) (VP (V ran))", "NP(N(Sg rain))", "s (np (n a)) (vp b)", "S (NP a) (VP b)"],
)
def test_a_tree_that_may_lack_its_outer_brackets_is_refused(read, text):
    with pytest.raises(
        PcfgError, match=r"in:2: this may be \((S|NP|s) \(.* or a name .*--from penn"
    ):
        read(f"(S (N a))\n{text}")
    assert len(read(text, format="penn")) == text.count(") (") + 1


@pytest.mark.parametrize("opening", ["\\section{A}\n", "\\documentclass{book}\n(see (1))\n"])
def test_a_latex_tree_is_found_after_any_amount_of_prose(read, opening):
    prose = opening + "A line of prose\n(with a remark).\n" * 500
    assert read(prose + "So: \\Tree [.S [.N rain ] ]") == ["(S (N rain))"]
    with pytest.raises(PcfgError, match=f"in:{prose.count(chr(10)) + 1}: "):
        read(prose + "\\Forest{[S [N \\odd [rain]]]}")


def test_tiger_is_told_by_its_header_however_long(read):
    header = "<corpus><head>" + '<frame name="a"/>\n' * 1000 + "</head>"
    assert read(TIGER.format("", "a").replace("<corpus>", header)) == ["(VROOT (NE a))"]


def test_a_thing_is_said_once_of_a_folder(write, caplog):
    for number in range(5):
        path = write(f"bank/{number}", "A title\n(S (N café) (V fermé))\n".encode("latin-1"))
    assert [tree.words() for tree in read_trees(path.parent)] == [["café", "fermé"]] * 5
    assert [message.count("bank/0:") for message in caplog.messages] == [1, 1]


def test_square_brackets_that_could_be_either_are_refused(read):
    text = "[S [NP [a dog]] [VP [ran home]]]"
    with pytest.raises(PcfgError, match=r"in:1: .*--from forest.*--from qtree"):
        read(text)
    assert read(text, format="forest") == ["(S (NP a dog) (VP ran home))"]
    assert read(text, format="qtree") == ["(S (NP (a dog)) (VP (ran home)))"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("The DT B-NP (S(NP*\ndog NN I-NP *))", "after just word and tag"),
        ('["", "a", ["B", "b"]]', "no label over it"),
        ("d 0 0 I PRP * - - (PERSON*) -", "after just word and tag"),
        (EXPORT.replace("muss ", "New York"), "in:4: .* one field more or fewer"),
        ("[S [NP [it]] [VP [ran]]]\n" * 9 + "[S [NP it] [VP ran]]", "in:10: .* unlike the other"),
        ("\\Forest{[S [a]]}\n\\Tree [.S a ]", "in:2: .* two files"),
    ],
)
def test_what_would_be_a_guess_is_refused(read, text, cause):
    with pytest.raises(PcfgError, match=cause):
        read(text)


def test_score_takes_a_hand_written_grammars_own_trees_as_they_are(cli, write):
    grammar = ["-g", write("g", "S -> NP-SBJ VP\nNP-SBJ -> 'she'\nVP -> 'ran'")]
    tree = cli("parse", *grammar, stdin="she ran").out
    assert cli("score", *grammar, "--trees", stdin=tree).column("logprob") == [0]


@pytest.mark.parametrize(
    ("opening", "piece"),
    [("(A", "#"), ("S(", "a:"), ("", "<feature "), ("(S ", "(NP-x"), ("[", "'")],
)
def test_one_long_line_of_nonsense_is_refused(read, opening, piece):
    with pytest.raises(PcfgError):
        read(opening + piece * 30_000)


def test_functions_are_kept_on_request(read):
    assert "(NP-SBJ it)" in read(PRD, keep_functions=True)[0]
    assert "(NP-SBJ-1 we) (VP paid (NP $ 5 (-NONE- *U*)))" in read(PRD, raw=True)[0]
    assert "(VP-OC (VVINF denken))" in read(EXPORT, keep_functions=True)[0]


def test_crossing_phrases_get_one_notice(read, caplog):
    read(f"{EXPORT}\n{EXPORT}")
    assert [message.count("in:2: phrases cross") for message in caplog.messages] == [0, 1]


def test_eval_sees_a_tag_without_its_features(cli, write):
    gold = write("gold", "( (SENT (NP (NC##lem=chat## chat)) (V##lem=dormir## dort)))")
    scores = cli("eval", gold, "-", "--format", "json", stdin="(SENT (NP (NC chat)) (V dort))")
    assert json.loads(scores.out)["tagging_accuracy"] == 100


def test_xml_is_decoded_as_it_declares(read, caplog):
    assert read(TIGER.format("", "Łódź &amp;&#233;").encode("iso-8859-2")) == [
        "(VROOT (NE Łódź &é))"
    ]
    assert "UTF-8" not in caplog.text


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE corpus [<!ENTITY x SYSTEM "FILE">]>',
        '<!DOCTYPE corpus [<!ENTITY y "ha"><!ENTITY x "&y;&y;">]>',
        '<!DOCTYPE corpus SYSTEM "FILE">',
    ],
)
def test_xml_entities_are_neither_expanded_nor_dropped(read, write, doctype):
    doctype = doctype.replace("FILE", write("other", '<!ENTITY x "secret">').as_uri())
    with pytest.raises(PcfgError, match="entities are not expanded"):
        read(TIGER.format(doctype, "a&x;"))


def test_an_external_dtd_is_passed_over(read):
    assert read(TIGER.format('<!DOCTYPE corpus SYSTEM "none.dtd">', "a")) == ["(VROOT (NE a))"]


@pytest.mark.parametrize("name", ["tiger", "export", "conll", "json list"])
def test_a_file_that_is_cut_off_is_refused(read, name):
    text = written(name, [random_tree(random.Random(seed)) for seed in range(3)])
    with pytest.raises(PcfgError, match=r"never closed|cut off"):
        read(text[: text.rindex("\n", 0, text.rindex("NN"))])


def test_our_own_latex_reads_back(cli, data):
    text = (
        r"(S (SYM \ ) (X [a,b]=c) (PRP$ 50%_{x}~) (. .))"
        + "\n"
        + cli("trees", data / "sample-test.mrg").out
    )
    assert cli("trees", stdin=cli("trees", "--to", "latex", stdin=text).out).out == text


@pytest.mark.parametrize("name", ["lemmas", "floresta", "sinica", "conll"])
def test_nltks_corpus_readers_find_the_same_trees(write, monkeypatch, name):
    chance = random.Random(name)
    monkeypatch.setattr("tests.trees.formats.writers.WORDS", ["dog", "Cayó", "犬", "5"])
    trees = [random_tree(chance, tags=("NN", "VBD")) for _ in range(10)]
    if name == "floresta":
        trees = [Tree(tree.label, [*tree.children, Tree(".", ["."])]) for tree in trees]
    text = written(name, trees)
    path = write("in", text.split("\n", 1)[1].rsplit("#", 1)[0] if name == "conll" else text)
    monkeypatch.setattr(nltk.data, "path", [str(path.parent)])
    columns = ["ignore", "ignore", "ignore", "words", "pos", "tree"]
    reader, more = {
        "sinica": (SinicaTreebankCorpusReader, {}),
        "conll": (ConllCorpusReader, {"columntypes": columns}),
    }.get(name, (BracketParseCorpusReader, {"comment_char": "#"}))
    theirs = reader(str(path.parent), "in", **more).parsed_sents()
    ours = list(read_trees(path))
    if name == "conll":  # this reader has leaves of word/TAG
        theirs = [re.sub(r"([^\s()]+)/(\w+)", r"(\2 \1)", tree.pformat()) for tree in theirs]
        theirs = list(map(nltk.Tree.fromstring, theirs))
    assert len(ours) == 10 and ours == list(map(Tree.from_nltk, theirs))


@pytest.mark.parametrize("options", [{}, {"factor": "left", "horzMarkov": 1, "vertMarkov": 2}])
def test_unbinarize_undoes_what_nltk_did_and_cleaning_leaves_it_whole(cli, options):
    trees = [Tree("ROOT", [Tree("SBAR", [random_tree(random.Random(n))])]) for n in range(10)]
    theirs = [tree.to_nltk() for tree in trees]
    for tree in theirs:
        tree.collapse_unary()
        tree.chomsky_normal_form(**options)
    text = "".join(f"{Tree.from_nltk(tree)}\n" for tree in theirs)
    assert "|<" in text and cli("trees", stdin=text).out == text
    assert cli("trees", "--unbinarize", stdin=text).out == "".join(f"{tree}\n" for tree in trees)


def test_unbinarize_leaves_a_treebanks_own_plus_signs(cli):
    text = "(STA+fcl (H+n a) (H+n b) (H+n c))\n"
    assert (
        cli("trees", "--unbinarize", stdin=cli("trees", "--binarize", stdin=text).out).out == text
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(S (NP+NUM 3) (VP+VERB fell))", "(S (NP (NUM 3)) (VP (VERB fell)))"),
        ("(S+VP (V go) (@VP (PRT+PRT up) (PRT on)))", "(S (VP (V go) (PRT (PRT up)) (PRT on)))"),
        ("(Satz (Ph+N a) (Ph (N b) (N c)))", "(Satz (Ph (N a)) (Ph (N b) (N c)))"),
        ("(S (S+VP+VERB go) (NP[+wh] (N who)))", "(S (S (VP (VERB go))) (NP[+wh] (N who)))"),
        ("(S (NP+Pro I) (Nom+N fish))", "(S (NP (Pro I)) (Nom (N fish)))"),
        ("(S (NP+N il) (P à) (P+D du))", "(S (NP (N il)) (P à) (P+D du))"),
        ("(PP (P+D du) (N chat))", None),
        ("(S (NP (NP+JX a)) (NP (NNG+JKO b)) (VP (VV+EF c)))", None),
        ("(S (+ a) (C++ (A b) (A c)) (+X (A d)))", None),
    ],
)
def test_unbinarize_expands_collapsed_chains_and_no_other_plus_sign(cli, text, expected):
    assert cli("trees", "--unbinarize", stdin=text).out == f"{expected or text}\n"
    binary = cli("trees", "--binarize", "--vertical", 2, stdin=text).out
    assert cli("trees", "--unbinarize", stdin=binary).out == f"{text}\n"
    assert expected or "%2B" not in binary
