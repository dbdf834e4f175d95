import itertools
import math
import zlib
from collections import Counter

import numpy as np
import pytest

from pcfgtool import Grammar, Parser, PcfgError, Tree, Word, evaluate, read_trees, train
from pcfgtool.models.latent import compacting
from pcfgtool.models.latent.compacting import with_few_digits
from pcfgtool.models.latent.fitting import Fitter
from pcfgtool.models.latent.refinement import Block, Refinement, merged_rules, to_digits
from pcfgtool.models.latent.splitting import merge, smoothed_counts, split
from pcfgtool.models.latent.xbar import XBar
from pcfgtool.models.registry import estimator_for, search_for
from pcfgtool.parsing.results import Bracketed
from pcfgtool.training.unknown_words import next_tags
from tests import oracle
from tests.algorithms import language_model
from tests.latent_example import SENTENCES, latent_example, latent_text, random_latent

TREES = [
    Tree.parse(text)
    for text in [
        "(ROOT (S (A a) (S (A b) (B b))))",
        "(ROOT (S (S (B a)) (B b)))",
        "(ROOT (S (A a) (B b) (A a)))",
    ]
]


def noisy(xbar, cycles):
    grammar = xbar.unsplit()
    for cycle in range(cycles):
        grammar = split(grammar, xbar.start, 0.9, np.random.default_rng(cycle))
    return grammar


def spelled_out(xbar, refinement):
    """An ordinary grammar with a symbol for each subsymbol, and the origin of each of its rules."""
    rules, origins = [], []
    for index, (lhs, rhs, _) in enumerate(refinement.frame.rules):
        table = refinement.table(index)
        for parts in np.ndindex(table.shape):
            numbers = iter(parts)
            parent, *below = [
                s if isinstance(s, Word) else f"{s}^{next(numbers)}" for s in (lhs, *rhs)
            ]
            rules.append(oracle.Rule(parent, tuple(below), float(table[parts])))
            origins.append((index, parts))
    return Grammar(f"{xbar.start}^0", tuple(rules)), origins


def as_grammar(xbar, refinement):
    rules = merged_rules([refinement])
    return Grammar(xbar.start, rules, "latent", annotated=True, tables=(refinement,))


def brute_force(xbar, refinement):
    """The log-likelihood of the trees and the counts of phrasal rules, over all subsymbols."""
    frame, total, counts = xbar.frame, 0.0, {}
    tables = [refinement.table(index) for index in range(len(frame.rules))]
    numbers = {rule[:2]: index for index, rule in enumerate(frame.rules)}
    for root, end in itertools.pairwise(xbar.roots):
        nodes = range(root, end)
        sizes = [refinement.sizes[xbar.forest.nodes[node]["symbol"]] for node in nodes]
        weighted = []
        for choice in itertools.product(*map(range, sizes)):
            part, weight, used = dict(zip(nodes, choice, strict=True)), 1.0, []
            for node in nodes:
                step, *children = xbar.forest.edges[node].item()
                if step >= 0:
                    used.append((step, (part[node], *[part[c] for c in children if c])))
                    weight *= tables[step][used[-1][1]]
                    continue
                leaf = xbar.lexical.leaves[xbar.forest.nodes[node]["start"]]
                tag, word, _ = frame.rules[leaf]
                in_class = tables[numbers[tag, (f"@@{tag}^*",)]][part[node], 0]
                weight *= (
                    tables[leaf][part[node]] + in_class * tables[numbers[f"@@{tag}^*", word]][0]
                )
            weighted.append((weight, used))
        whole = sum(weight for weight, _ in weighted)
        total += math.log(whole)
        for weight, used in weighted:
            for key in used:
                counts[key] = counts.get(key, 0) + weight / whole
    return total, counts


@pytest.mark.parametrize("cycles", [1, 2])
def test_likelihood_and_counts_are_sums_over_all_subsymbols(cycles):
    xbar = XBar(TREES)
    grammar = noisy(xbar, cycles)
    logprob, expected = brute_force(xbar, grammar)
    fitter = Fitter(xbar, grammar, 1)
    counts, _ = fitter.expect()
    assert fitter.logprob == pytest.approx(logprob, rel=1e-5)
    pairs = zip(grammar.blocks, counts, strict=True)
    found = Refinement(xbar.frame, [block._replace(weights=rows) for block, rows in pairs])
    for (rule, parts), count in expected.items():
        assert found.table(rule)[parts] == pytest.approx(count, rel=1e-4, abs=1e-7)
    search = search_for(as_grammar(xbar, grammar))
    assert sum(map(search.tree_logprob, TREES)) == pytest.approx(logprob, rel=1e-5)


def test_a_split_without_noise_and_its_undoing_change_no_probability():
    xbar = XBar(TREES)
    before = noisy(xbar, 1)
    after = split(before, xbar.start, 0.0, np.random.default_rng(0))
    merged = merge(after, np.zeros(after.sizes.sum()), 1.0)
    assert after.sizes.max() == 4 and merged.sizes.tolist() == before.sizes.tolist()
    searches = [search_for(as_grammar(xbar, grammar)) for grammar in (before, after, merged)]
    for tree in TREES:
        first, *others = [search.tree_logprob(tree) for search in searches]
        assert others == pytest.approx([first, first], rel=1e-5)


def test_exact_totals_and_expected_counts_are_those_of_the_grammar_spelled_out():
    xbar = XBar([TREES[0], TREES[2]])
    refinement = noisy(xbar, 1)
    grammar = as_grammar(xbar, refinement)
    model, estimator = language_model(grammar, exact=True), estimator_for(grammar, exact=True)
    plain, origins = spelled_out(xbar, refinement)
    for words in (["a", "b"], ["a", "b", "a", "b"]):
        assert math.exp(model.logprob(words)) == pytest.approx(
            oracle.total_probability(plain, words), rel=1e-4
        )
        expected = estimator_for(plain).expect([Bracketed(words)]).counts
        counts = estimator.reweighted(estimator.expect([Bracketed(words)]).counts).grammar.tables[0]
        found = [counts.table(index)[parts] for index, parts in origins]
        assert found == pytest.approx(expected.tolist(), abs=1e-4)


@pytest.mark.parametrize("grammars", [1, 2])
def test_a_grammar_worked_out_on_paper(grammars):
    parser = Parser(latent_example(grammars))
    for sentence, probability in SENTENCES.items():
        assert math.exp(parser.logprob(sentence)) == pytest.approx(probability, rel=1e-5)
        assert math.exp(parser.parse(sentence).logprob) == pytest.approx(probability, rel=1e-5)
    assert parser.parse("barks dog").failure


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("{0.8 0}", "{0.8}", 7, "does not fit"),
        ("{0.8 0}", "{0.8 x}", 7, "does not fit"),
        ("{0.8 0}", "{0.8 nan}", 7, "does not fit"),
        ("{0.8 0}", "{0.8 0.5}", 7, "do not sum to 1"),
        (" {0.8 0}", "", 7, "needs one table"),
        ("1 2: 0.25", "1 3: 0.25", 6, "does not fit"),
        ("1 2: 0.25", "1: 2 0.25", 6, "does not fit"),
        ("S -> N V", "S -> N V V", 6, "one or two symbols"),
        ("1-=0.25\n%split 1 V", "1-=x\n%split 1 V", 4, "expected a line"),
    ],
)
def test_a_damaged_table_gets_its_line_and_cause(old, new, line, cause):
    with pytest.raises(PcfgError, match=cause) as error:
        Grammar.parse(latent_text().replace(old, new))
    assert error.value.line == line


@pytest.fixture(scope="module")
def sample(data):
    return list(read_trees(data / "sample-train.mrg")), list(read_trees(data / "sample-test.mrg"))


@pytest.fixture(scope="module")
def product(sample):
    return train(sample[0], model="latent", cycles=3, grammars=2, jobs=2)


def test_the_file_keeps_every_weight(product):
    again = Grammar.parse(str(product))
    assert str(again) == str(product)
    for one, other in zip(product.tables, again.tables, strict=True):
        for ours, read in zip(one.blocks, other.blocks, strict=True):
            assert ours.paths == read.paths and (ours.weights == read.weights).all()


def test_splitting_parses_better_than_not_and_pruning_changes_little(sample, product):
    def f1(grammar, trees, **options):
        parser = Parser(grammar, **options)
        return evaluate(trees, [parser.parse(tree.words()).tree for tree in trees]).f1

    assert f1(product, sample[0]) > f1(train(sample[0], model="latent", cycles=0), sample[0]) + 3
    assert f1(product, sample[1]) == pytest.approx(f1(product, sample[1], exact=True), abs=2)


def test_listed_parses_are_distinct_and_share_out_the_total(sample, product):
    parser, words = Parser(product), sample[1][0].words()
    parses = list(itertools.islice(parser.parses(words), 200))
    assert len({parse.tree for parse in parses}) == len(parses) > 1
    assert parses[0] == parser.parse(words)
    assert sum(math.exp(p.logprob - parser.logprob(words)) for p in parses) == pytest.approx(
        1, abs=0.02
    )


@pytest.mark.parametrize("seed", range(8))
def test_parses_are_listed_by_the_product_of_their_rules_posteriors(seed):
    text, (spelled,) = random_latent(seed, finite=True, most=4)
    parser, compared = Parser(Grammar.parse(text), exact=True), 0

    def anchored_rules(node, start=0):
        """Each rule, with its span and split point, but without its subsymbols."""
        rules, rule, end = [], [node.label[0], start], start
        for child in node.children:
            is_word = isinstance(child, str)
            rules += [] if is_word else anchored_rules(child, end)
            end += 1 if is_word else len(child.words())
            rule += [child if is_word else child.label[0], end]
        return [*rules, tuple(rule)]

    for words in oracle.sentences(4, "abc", shortest=2):
        posteriors, parses = Counter(), oracle.enumerate_parses(spelled, words)
        total = sum(parse.probability for parse in parses)
        for parse in parses:
            for rule in anchored_rules(parse.tree):
                posteriors[rule] += parse.probability / total
        listed = [anchored_rules(parse.tree) for parse in parser.parses(words)]
        scores = [math.prod(map(posteriors.__getitem__, rules)) for rules in listed]
        assert len(listed) == len({tuple(anchored_rules(p.tree)) for p in parses})
        assert scores == pytest.approx(sorted(scores, reverse=True), rel=1e-4)
        compared += len(set(scores)) > 1
    assert compared


def test_kbest_gives_the_best_trees_logprob_under_a_tag_that_is_taken_on_trust(product):
    parser, sentence = Parser(product), ("the the zorked .", "DT NN VBD .")
    assert next(parser.parses(*sentence)) == (best := parser.parse(*sentence))
    assert best.logprob > -math.inf


def test_given_tags_are_kept(product):
    tagged = [("the", "DT"), ("the", "NN"), ("zorked", "VBD"), (".", ".")]
    assert Parser(product).parse(*zip(*tagged, strict=True)).tree.tagged() == tagged


def test_a_resumed_run_and_one_on_one_core_give_the_same_bytes(sample, product, tmp_path, caplog):
    options = {"model": "latent", "cycles": 3, "jobs": 1, "checkpoint": tmp_path / "saved"}
    train(sample[0], **{**options, "cycles": 2})
    train(sample[0], **options)
    caplog.clear()
    assert str(train(sample[0], grammars=2, **options)) == str(product)
    assert "grammar 2 of 2" in caplog.text and "grammar 1 of 2" not in caplog.text
    assert train(sample[0], grammars=2, **{**options, "cycles": None}).rules == product.rules
    with pytest.raises(PcfgError, match="not a checkpoint of a run with the same"):
        train(sample[0][1:], **options)
    with pytest.raises(PcfgError, match="have 3 cycles"):
        train(sample[0], **{**options, "cycles": 2})


def test_dev_trees_stop_the_splitting(sample, caplog):
    grammar = train(sample[0], model="latent", cycles=6, dev=sample[1])
    assert int(grammar.settings["cycles"]) < 6 and "so the cycle is undone" in caplog.text


def test_rare_rows_are_shared_among_subsymbols_that_are_alike():
    # The first two subsymbols have a common row, and the third has nothing in common with them.
    counts = np.array([[500.0, 500, 0], [0, 0, 1000], [1, 0, 0]])
    shared = smoothed_counts(counts, prior=1)
    assert shared.sum(1) == pytest.approx(counts.sum(1))
    assert shared[:2] == pytest.approx(counts[:2], abs=0.01)
    assert shared[2] == pytest.approx([0.75, 0.25, 0], abs=0.001)


def test_weights_keep_the_digits_that_their_counts_earn():
    column = np.array([0.987654, 0.0087654, 0.0032154, 0.000365, 1.87e-7])
    block = Block(("",), np.ones(1), np.arange(5), np.zeros((5, 2), "u1"), column[:, None])
    weights = with_few_digits(block, np.array([2000.0])).weights[:, 0]
    assert weights.tolist() == pytest.approx([0.988, 0.0088, 0.003, 0.0004, 1e-7])


@pytest.mark.usefixtures("no_backoff")
def test_compacting_halves_the_tables_and_keeps_the_likelihood(sample, monkeypatch):
    product = train(sample[0], model="latent", cycles=3, grammars=2)
    monkeypatch.setattr(compacting, "without_slight_words", lambda block, _: block)
    monkeypatch.setattr(compacting, "to_digits", lambda values, *_: to_digits(values))
    monkeypatch.setattr(compacting, "_SMALL", 0)
    full = train(sample[0], model="latent", cycles=3, grammars=2)
    sizes = [
        len(zlib.compress("".join(g.tables[0].rule_texts()).encode())) for g in (product, full)
    ]
    assert sizes[0] < sizes[1] / 2
    parsers = Parser(product), Parser(full)
    totals = [sum(parser.logprob(tree.words()) for tree in sample[0]) for parser in parsers]
    assert totals[0] == pytest.approx(totals[1], rel=0.02)
    for block in product.tables[0].blocks:
        assert block.weights.sum(0) == pytest.approx(1, abs=0.005)


def test_a_noun_may_be_a_verb_if_words_like_it_are():
    stems = ["".join(letters) for letters in itertools.product("bdfgklm", "aeiou", "bdfgklm")]
    counts = {stem + "o": {"N": 5, "V": 1} for stem in stems}
    counts |= {stem + "u": {"A": 5, "R": 1} for stem in stems}
    counts |= {"zzz": {"N": 50}, "yyy": {"A": 50}, "the": {"D": 500}}
    guesses = next_tags(counts, {}, most=100)
    assert guesses["zzz"]["V"] > 0.9 < guesses["yyy"]["R"] and "the" not in guesses


def test_a_merges_loss_counts_a_subsymbol_that_cannot_produce_the_word():
    xbar = XBar([Tree.parse("(ROOT (A a))"), Tree.parse("(ROOT (A b))")])
    grammar = split(xbar.unsplit(), xbar.start, 0.0, np.random.default_rng(0))
    tag = xbar.frame.symbols.index("A")
    grammar.blocks[tag].weights[:] = [[1, 0], [0, 1], [0, 0]]
    # Each word has probability 1/2, whether or not the halves of A are told apart.
    _, losses = Fitter(xbar, grammar, 1).expect(losses=True)
    assert losses[grammar.firsts[tag]] == pytest.approx(0, abs=1e-5)
