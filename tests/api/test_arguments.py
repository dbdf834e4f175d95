"""A first guess either works, or gets an error that says what was expected."""

import math
import pickle
from pathlib import Path

import nltk
import numpy as np
import pandas as pd
import pytest

from pcfgtool import Grammar, Parser, PcfgError, Tree, em, evaluate, read_trees, tokenize, train

TOY = Grammar.parse("S -> S S [0.25] | 'a' [0.75]")
RAW = "( (S (NP-SBJ-1 (PRP We)) (VP (VBD left) (NP (-NONE- *-1)))) )"
TREE = Tree.parse("(S (A a) (B b))")


@pytest.mark.parametrize("kind", [str, Path])
def test_a_path_stands_for_a_grammar(data, kind):
    path = kind(data / "mary.pcfg")
    assert Parser(path).count("Mary and Mindy and Mark") == 2
    assert Parser(path).grammar.rules == Grammar.load(path).rules
    assert em(["Mary"], path, iterations=0).rules == Grammar.load(path).rules


@pytest.mark.parametrize("flags", [[], ["--keep-functions"]])
def test_files_folders_and_nltks_trees_train_the_commands_grammar(cli, write, flags):
    files = [write("bank/a.mrg", RAW), write("bank/b.mrg", RAW.replace("We", "You"))]
    theirs = [nltk.Tree.fromstring(file.read_text()) for file in files]
    expected = cli("train", files[0].parent, *flags).out
    assert ("NP-SBJ" in expected) == bool(flags) and "NONE" not in expected
    for trees in (str(files[0].parent), files, iter(theirs), [files[0], theirs[1]]):
        assert f"{train(trees, keep_functions=bool(flags))}\n" == expected


def test_one_tree_is_not_taken_for_a_list_of_its_children():
    for tree in (TREE, TREE.to_nltk()):
        assert train(tree, plain=True).start == "S"
        assert evaluate(tree, tree).sentences == 1


def test_evaluate_takes_files_nltks_trees_and_parses(write):
    gold = write("gold", "(S (NP (D a) (N b)) (V c))\n(S (A a) (B b))\n")
    parses = write("parses", "(S (D a) (VP (N b) (V c)))\n\n")
    theirs = [nltk.Tree.fromstring("(S (D a) (VP (N b) (V c)))"), None]
    for scores in (evaluate(gold, parses), evaluate(str(gold), theirs), evaluate([gold], theirs)):
        assert (scores.matched, scores.gold, scores.predicted, scores.failed) == (1, 3, 2, 1)
    parser = Parser(train(gold, plain=True))
    assert evaluate(gold, parser.parse_all(["a b c", "a b"])).f1 == 100
    assert evaluate(gold, theirs, induction=True).gold == 1
    with pytest.raises(PcfgError, match="gold:2"):
        evaluate(gold, theirs[:1])


def test_nltks_grammars_parse_as_they_do_there(data):
    theirs = nltk.PCFG.fromstring((data / "rods.pcfg").read_text())
    (best,) = nltk.ViterbiParser(theirs).parse(words := ["people", "fish", "tanks", "with", "rods"])
    parse = Parser(theirs).parse(words)
    assert parse.tree == Tree.from_nltk(best)
    assert np.exp(parse.logprob) == pytest.approx(best.prob())
    unweighted = nltk.CFG.fromstring("%start S\nE -> | 'e'\nS -> S S | 'a' E | 'a' E")
    assert Parser(unweighted).count("a a e a") == 2 and not Grammar.from_nltk(unweighted).weighted
    assert Grammar.from_nltk(theirs).to_nltk().productions() == theirs.productions()
    assert set(Grammar.from_nltk(unweighted).to_nltk().productions()) == {*unweighted.productions()}


def test_a_token_may_have_a_space_only_if_it_is_the_grammars_word():
    grammar = Grammar.parse("S -> N D 'runs'\nN -> 'New York' | 'I'\nD ->")
    words = ["New York", "runs"]
    assert str(Parser(grammar).parse(words).tree) == "(S (N New York) (D ) runs)"
    assert [rule.weight for rule in em([words], grammar).rules] == [1, 1, 0, 1]
    with pytest.raises(PcfgError, match="'York runs', has white space"):
        Parser(grammar).parse(["New", "York runs"])


@pytest.mark.parametrize("line", [RAW, str(TREE), "(ROOT", "(A) Figure one", "( see below )"])
def test_a_treebank_that_is_given_as_text_is_refused(write, line):
    parses = Parser(TOY).parse_all(write("text", f"\n{line}"))
    if line in (RAW, str(TREE), "(ROOT"):
        with pytest.raises(PcfgError, match=r"text:2: this is a treebank"):
            list(parses)
    else:
        assert len(list(parses)) == 2


def test_an_induced_grammar_keeps_labels_that_nltk_cannot_write():
    tree = nltk.Tree.fromstring("(S (PRP$ it's) (, ,) ('' \"))")
    grammar = Grammar.from_nltk(nltk.induce_pcfg(nltk.Nonterminal("S"), tree.productions()))
    assert Parser(Grammar.parse(str(grammar))).parse(tree.leaves()).tree.to_nltk() == tree


def test_a_chunkers_pairs_become_tags():
    chunks = nltk.RegexpParser("NP: {<DT><NN>}").parse([("the", "DT"), ("dog", "NN"), ("ran", "V")])
    assert str(Tree.from_nltk(chunks)) == "(S (NP (DT the) (NN dog)) (V ran))"


@pytest.mark.parametrize("kind", [tuple, iter, np.array, pd.Series])
def test_tokens_come_in_any_sequence(kind):
    tree = Parser(TOY).parse(kind(["a", "a"]), kind(["S", "S"])).tree
    assert repr(tree.words()) == "['a', 'a']"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Parser(3), "expected a Grammar, the path of one, or an NLTK grammar, not int"),
        (lambda: Parser(TREE.to_nltk()), "expected a Grammar"),
        (lambda: Grammar.load(TOY), "expected the path of a grammar file, not Grammar"),
        (lambda: Grammar.parse(Path("g")), "read a file with Grammar.load"),
        (lambda: Grammar.from_nltk("S -> 'a'"), "expected an nltk.CFG or nltk.PCFG, not str"),
        (lambda: TOY.sample("3"), "expected a whole number for n, not str"),
        (lambda: Tree.parse(TREE), "expected a tree in brackets"),
        (lambda: Tree.from_nltk(TREE), "expected an nltk.Tree"),
        (lambda: read_trees(["a", "b"]), "each as an argument of its own, not list"),
        (lambda: train(None), "expected a path, a Tree or an nltk.Tree, .* not None"),
        (lambda: train([["a", "b"]]), "expected a path, a Tree .* not list"),
        (lambda: train([str(TREE)]), "with Tree.parse"),
        (lambda: evaluate([TREE], [3.5]), "not float"),
        (lambda: tokenize(["a"]), "expected text, as a string, not list"),
        (lambda: em(TOY, ["a"]), r"call em\(sentences, grammar\)"),
        (lambda: em(["a"], TOY, log=[]), "a list's append"),
        (lambda: em([TREE], TOY), "sentence 1: .* give a tree's words"),
        (lambda: Parser(TOY).parse(None), "expected a string or a list of tokens, not None"),
        (lambda: Parser(TOY).parse(b"a"), "not bytes"),
        (lambda: Parser(TOY).parse(Tree("S", ["a"])), "give a tree's words"),
        (lambda: Parser(TOY).parse([("a", "S")]), "words and their tags as two lists"),
        (lambda: Parser(TOY).count([["a"], ["a"]]), "several sentences to parse_all"),
        (lambda: Parser(TOY).parse("a", [1]), "a string as tag 1"),
        (lambda: Parser(TOY, max_length="9"), "a number for max_length"),
        (lambda: Parser(TOY).parse_all(pd.DataFrame({"a": ["a"]})), "one of its columns"),
        (lambda: list(Parser(TOY).parse_all(pd.Series(["a", None]))), "sentence 2: expected"),
    ],
)
def test_a_wrong_type_is_told_what_was_expected(call, message):
    with pytest.raises(TypeError, match=message):
        call()


FEATURES = nltk.grammar.FeatureGrammar.fromstring("S -> N[NUM=sg]\nN[NUM=sg] -> 'a'")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Parser("missing.pcfg"), "missing.pcfg: cannot be read"),
        (lambda: Parser("S -> 'a'"), "with Grammar.parse"),
        (lambda: Parser(FEATURES), "feature"),
        (lambda: Parser(TOY).parse(["a a", "a"]), "token 1, 'a a', has white space .* parse_all"),
        (lambda: Parser(TOY).parse(["a", " ", "a"]), "token 2, ' ', is blank"),
        (lambda: Parser(TOY).logprob(["a", ""]), "token 2, '', is blank"),
        (lambda: Parser(TOY).parse_all("a a"), "to give a sentence, put it in a list"),
        (lambda: Parser(TOY).parse_all(["a"], jobs=-2), "jobs must be"),
        (lambda: Parser(TOY).surprisals("a", by="letter"), "choose token or word"),
        (lambda: Parser(TOY, max_length=1).surprisals("a a"), "--max-length 1"),
        (lambda: Parser(TOY, max_length=1).next_words("a a"), "--max-length 1"),
        (lambda: em(["a"], TOY, nonterminals=2, preterminals=2), "either a grammar or"),
        (lambda: em(["a"], TOY, prior=-1), "prior must be from 0"),
        (lambda: em(["a", "(a"], TOY, brackets=True), r"sentence 2: a \( is never closed"),
    ],
)
def test_a_wrong_value_names_its_cause(call, message):
    with pytest.raises(PcfgError, match=message):
        call()


def test_a_log_may_not_replace_the_text(write):
    text = write("text", "a a\n")
    with pytest.raises(PcfgError, match="read as sentences, so log must not write to it"):
        em(text, TOY, log=text)
    assert text.read_text() == "a a\n"


def test_a_parser_of_a_path_is_pickled_with_its_grammar(write):
    stored = pickle.dumps(Parser(path := write("g", str(TOY))))
    path.unlink()
    assert pickle.loads(stored).count("a a a") == 2


def test_a_string_is_read_as_the_same_bytes_in_a_file_are(write, large_grammar):
    text = "\ufeffS -> 'cafe\u0301' [0.25]\rS -> 'a' [0.75]\r\n"
    assert str(Grammar.parse(text)) == str(Grammar.load(write("g", text)))
    assert Parser(Grammar.parse(text)).logprob("\ufeffcafe\u0301") == pytest.approx(math.log(0.25))
    assert Tree.parse("\ufeff(S cafe\u0301)") == Tree("S", ["café"])
    assert tokenize("\ufeffcafe\u0301!") == ["café", "!"]
    parser = Parser(large_grammar)
    words, decomposed = ["The", "sautéed", "slept", "."], ["The", "saute\u0301ed", "slept", "."]
    assert parser.logprob(decomposed) == parser.logprob(words) > -math.inf
    assert parser.parse(decomposed).tree.words() == decomposed


@pytest.mark.parametrize("model", ["counts", "latent", "lexicalized"])
def test_a_phrase_without_children_is_named_where_a_model_cannot_learn_it(model):
    tree = Tree("S", [Tree("NP", []), Tree("VP", [Tree("V", ["rains"])])])
    with pytest.raises(PcfgError, match="a phrase NP has no children"):
        train([tree], model=model)
