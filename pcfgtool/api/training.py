"""Estimating a grammar from trees, with any model."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pcfgtool import limits
from pcfgtool.api.arguments import Trees, as_tree, tree_items
from pcfgtool.api.checks import check_counts, check_files, check_numbers
from pcfgtool.api.grammar import Grammar, as_grammar
from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar.pcfg import DEPENDENCIES, TOKENIZER, UNKNOWN
from pcfgtool.models.base import Options
from pcfgtool.models.registry import MODELS
from pcfgtool.text.files import Path, is_path
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.training.head_outward import head_outward
from pcfgtool.trees.cleaning import is_failed_parse, multiword_tags
from pcfgtool.trees.dependencies import head_rules_of, is_dependency_tree
from pcfgtool.trees.formats.base import Options as ReadingOptions
from pcfgtool.trees.formats.treebank import cleaned, read_trees
from pcfgtool.trees.head_rules import HeadRules
from pcfgtool.trees.labels import NOPARSE, ROOT, ROOT_LABELS
from pcfgtool.trees.tree import Located, Tree, with_pieces, with_words

_LEAST = {"vertical": 1, "horizontal": 0, "cycles": 0, "grammars": 1, "rare": 1}

TRAINED_MODELS = {name: one.options for name, one in MODELS.items() if one.options is not None}
"""The choices of `--model`, with the options that apply to each."""


def train(
    trees: Trees,
    *,
    model: str = "counts",
    plain: bool = False,
    rare: int | None = None,
    vertical: int | None = None,
    horizontal: float | None = None,
    keep_functions: bool = False,
    cycles: int | None = None,
    grammars: int | None = None,
    dev: Trees | None = None,
    checkpoint: Path | None = None,
    heads: Path | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Grammar:
    """Estimate a grammar from trees. The options are those of `pcfgtool train`.

    Files and NLTK's trees are cleaned, and a `Tree` is taken as it is.

    >>> grammar = train([Tree.parse("(S (S a) (S a))")], plain=True)
    >>> [str(rule) for rule in grammar.rules]
    ["S -> 'a' [0.6666666666666666]", 'S -> S S [0.3333333333333333]']
    """
    numbers = {"vertical": vertical, "horizontal": horizontal, "cycles": cycles}
    numbers |= {"grammars": grammars, "rare": rare}
    others = {"plain": plain, "dev": dev, "checkpoint": checkpoint, "heads": heads}
    if problem := options_error(model, {**numbers, **others}):
        raise PcfgError(problem)
    check_numbers(math.inf, **numbers)
    check_counts(-1, jobs=jobs)
    check_files({"trees": trees, "dev": dev, "heads": heads}, {"checkpoint": checkpoint})
    dev = None if dev is None else list(training_trees(dev, keep_functions))
    trees = _with_one_root(training_trees(trees, keep_functions))
    rules, records = HeadRules.load(heads) if heads else None, {}
    if _are_dependencies(trees):
        from pcfgtool.training.tokenizer import train_tokenizer

        records = {TOKENIZER: train_tokenizer(trees).rows()}
        rules = rules or head_rules_of(trees)
        siblings = MODELS[model].siblings if horizontal is None else horizontal
        # A plain grammar keeps the flat rules, unless it is to be Markovized.
        if siblings is not None and not (plain and horizontal in (None, math.inf)):
            trees = head_outward(trees, int(min(siblings, limits.MARKOV_ORDER)))
    elif not plain and MODELS[model].has_phrases and (tags := multiword_tags(trees)):
        trees = [with_pieces(tree, tags) for tree in trees]
    if rare:
        trees = _with_unknown_words(trees, rare)
    # The command passes its own `Checkpoint`, so that it can save the work after an interruption.
    file = checkpoint if isinstance(checkpoint, Checkpoint) else Checkpoint(checkpoint, MODELS)
    saved = file.of_run
    options = Options(plain, vertical, horizontal, cycles, grammars, dev, saved, rules, seed, jobs)
    try:
        grammar = MODELS[model].train(trees, options)
    except IndexError:  # the cause is looked for only now, since trees from files never have it
        for node in (node for tree in trees for node in tree.subtrees() if not node.children):
            problem = f"a phrase {node.label} has no children, which only plain=True can learn"
            raise PcfgError(f"{problem}; take such phrases out") from None
        raise
    settings = {name: str(value) for name, value in numbers.items() if value is not None}
    settings = {"trees": str(len(trees)), **settings, **grammar.settings}
    settings |= {"functions": "kept"} if keep_functions else {}
    settings |= DEPENDENCIES if records else {}
    records = {**grammar.records, **records}
    return as_grammar(dataclasses.replace(grammar, settings=settings, records=records))


def training_trees(trees: Trees, keep_functions: bool = False) -> Iterator[Tree]:
    """The trees of an argument, as `train` takes them: cleaned, and without failed parses."""
    failed = 0
    for tree in _cleaned_trees(trees, keep_functions):
        if is_failed_parse(tree):
            failed += 1
        else:
            yield tree
    if failed:
        notice(f"left out {counted(failed, 'failed parse')}, labelled {NOPARSE}")


def _cleaned_trees(trees: Trees, keep_functions: bool) -> Iterator[Tree]:
    reading = ReadingOptions(keep_functions=keep_functions)
    numbered = enumerate(tree_items(trees), 1)
    for (are_paths, are_ours), run in itertools.groupby(numbered, lambda pair: _kind(pair[1])):
        if are_paths:
            yield from read_trees(*[path for _, path in run], keep_functions=keep_functions)
        elif are_ours:
            yield from (tree for _, tree in run)
        else:
            yield from cleaned((Located(as_tree(one), "<trees>", n) for n, one in run), reading)


def _kind(item: object) -> tuple[bool, bool]:
    """Whether an item is a path, and whether it is a `Tree`."""
    return is_path(item), isinstance(item, Tree)


def options_error(model: str, options: Mapping[str, object]) -> str | None:
    """An error message if the options do not suit the model. None and False mean not given."""
    if model not in TRAINED_MODELS:
        return f"there is no model {model!r}; choose from {', '.join(TRAINED_MODELS)}"
    particular = set().union(*TRAINED_MODELS.values()).difference(TRAINED_MODELS[model])
    for name, value in options.items():
        if name in particular and value is not None and value is not False:
            return f"--{name} does not apply to --model {model}"
    if options.get("rare") is not None and not options.get("plain"):
        return "--rare goes with --plain; without it, unknown words are guessed from their spelling"
    for name, least in _LEAST.items():
        if isinstance(value := options.get(name), int | float) and not value >= least:
            return f"--{name} must be {least} or more"
    return None


def _are_dependencies(trees: Sequence[Tree]) -> bool:
    """Whether the trees stand for dependencies. One grammar cannot have those and other phrases."""
    found = sum(map(is_dependency_tree, trees))
    if 0 < found < len(trees):
        problem = f"only {found:,} of the {len(trees):,} trees have dependencies, as from CoNLL-U"
        raise PcfgError(f"{problem}; train on one kind")
    # Trees that only begin as dependency trees do may have untagged words, or empty phrases.
    phrases = (node for tree in trees for node in tree.subtrees() if not node.is_tag)
    return bool(found) and all({*map(type, node.children)} == {Tree} for node in phrases)


def _with_unknown_words(trees: Sequence[Tree], least: int) -> list[Tree]:
    """The trees with `UNKNOWN` in place of each word that they have fewer than `least` times."""
    counts = Counter(word for tree in trees for word in tree.words())
    rare = {word: UNKNOWN for word, count in counts.items() if count < least}
    notice(f"{len(rare):,} of {counted(len(counts), 'different word')} became {UNKNOWN}")
    return [with_words(tree, [rare.get(word, word) for word in tree.words()]) for tree in trees]


def _with_one_root(trees: Iterable[Tree]) -> list[Tree]:
    """Give all the trees the same top label, adding or renaming a root node if they differ."""
    trees = list(trees)
    if not trees:
        raise PcfgError("there are no trees to train on")
    tops = Counter(tree.label for tree in trees)
    if len(tops) == 1 and "" not in tops:
        return trees
    root = next((label for label, _ in tops.most_common() if label in ROOT_LABELS), "") or ROOT
    return [
        Tree(root, tree.children if tree.label in ROOT_LABELS and not tree.is_tag else [tree])
        for tree in trees
    ]
