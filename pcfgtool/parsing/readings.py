"""Readings: the words that the grammar is given in place of the tokens as they were typed.

A headline's capitals, curly quotes and a period stuck to its word would all be unknown to a
treebank grammar. A reading normalizes them, and then puts the typed tokens back into the tree.
"""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcfgtool.grammar.lexicon import ANY_TAG, EITHER, Lexicon, exact_token
from pcfgtool.parsing.capitals import in_any_case, recased
from pcfgtool.parsing.results import Parse, Request, Tags, Words
from pcfgtool.prose.abbreviations import word_set
from pcfgtool.prose.quotes import with_penn_quotes
from pcfgtool.prose.tokenizing import Tokenizer
from pcfgtool.text.tokens import split_tokens
from pcfgtool.trees.labels import TAGS, VERBS, escape
from pcfgtool.trees.tree import Tree, fold, preorder_spans, with_words

# Penn's tags, with those that OntoNotes, the Web Treebank and MASC have added.
_PENN_TAGS = TAGS.union(word_set("HYPH NFP ADD AFX GW XX -LSB- -RSB- -LCB- -RCB- [ ] { } \" '"))


class Reading(NamedTuple):
    """The words that are parsed in place of some typed tokens."""

    words: Words  # each may be several joined by `EITHER`, of which a parse takes any that fits
    typed: Request
    tags: Tags  # the tags that a parse of `words` must have
    sizes: Sequence[int] = ()  # how many words each token became; empty if each became one
    tags_to_restore: Tags = None  # the user's tags, to put back where the parse has others
    has_tags_as_words: bool = False  # whether those tags stand among `words` for their tokens
    is_loose: bool = False  # whether any word may take any tag, at a small weight

    @property
    def request(self) -> Request:
        """The request to parse, with the brackets moved to the positions of the words."""
        words = [word + EITHER + ANY_TAG for word in self.words] if self.is_loose else self.words
        brackets = self.typed.brackets
        if self.sizes:
            places = [0, *itertools.accumulate(self.sizes)]
            brackets = [(places[start], places[end]) for start, end in brackets]
        return Request(words, self.tags, brackets)

    def for_grammar(self, lexicon: Lexicon) -> "Reading":
        """The reading with its tags adapted to those of a grammar.

        An unsmoothed grammar may have a tag as a word. One trained on Penn's trees may have never
        seen a rare tag such as `#`, and is then free to choose that word's tag.
        """
        if not self.tags:
            return self
        given = [tag and (tag if lexicon.has_tag(tag) else escape(tag)) for tag in self.tags]
        words, tags = list(self.words), list(given)
        for at, tag in enumerate(given):
            if not tag or lexicon.has_tag(tag):
                continue
            if not lexicon.is_smoothed and tag in lexicon:
                words[at], tags[at] = tag, None
            elif lexicon.is_smoothed and tag in _PENN_TAGS and _has_penn_tags(lexicon):
                tags[at] = None
        if lexicon.is_smoothed:
            return self._replace(tags=tags, tags_to_restore=given)
        given = [tag if kept is None else None for tag, kept in zip(given, tags, strict=True)]
        return self._replace(words=words, tags=tags, tags_to_restore=given, has_tags_as_words=True)

    def restored(self, parse: Parse) -> Parse:
        """A parse of the words, with the typed tokens and the given tags put back."""
        if self.words == self.typed.words and not (self.tags_to_restore or self.is_loose):
            return parse
        if self.tags_to_restore:
            tree = retagged(parse.tree, self.tags_to_restore, self.has_tags_as_words)
            parse = with_tree(parse, tree, given=self.tags_to_restore)
        if self.sizes:
            kept = self._main_pieces(parse.tree)
            parse = with_tree(parse, _keeping(parse.tree, kept), [0, *itertools.accumulate(kept)])
        return dataclasses.replace(parse, tree=with_words(parse.tree, self.typed.words))

    def _main_pieces(self, tree: Tree) -> list[bool]:
        """Mark the piece of each token that keeps its leaf: a verb, else the first real word."""
        ranks = [(tag in VERBS, any(map(str.isalnum, word))) for word, tag in tree.tagged()]
        edges = itertools.pairwise(itertools.accumulate(self.sizes, initial=0))
        main = {max(range(start, end), key=ranks.__getitem__) for start, end in edges}
        return [at in main for at in range(len(ranks))]


def _has_penn_tags(lexicon: Lexicon) -> bool:
    """Whether a lexicon has more than half of the Penn Treebank's tags."""
    return 2 * sum(map(lexicon.has_tag, TAGS)) > len(TAGS)


def with_tree(parse: Parse, tree: Tree, moved: Sequence[int] = (), given: Tags = None) -> Parse:
    """A parse with an edited tree, whose nodes keep their posteriors. A `given` tag gets 1.

    If words were taken out, `moved` has the new place of each position between the old words.
    """
    if not parse.node_posteriors:
        return dataclasses.replace(parse, tree=tree)
    old = preorder_spans(parse.tree)
    moved, values = moved or range(old[0][2] + 1), defaultdict(list)
    for (node, start, end), value in zip(old, parse.node_posteriors, strict=True):
        values[node.label, moved[start], moved[end]].append(value)
    posteriors = []
    for node, start, end in preorder_spans(tree):
        own = values[node.label, start, end]
        is_given = given and node.is_tag and given[start]
        posteriors.append(own.pop(0) if own and not is_given else 1.0)
    return dataclasses.replace(parse, tree=tree, node_posteriors=tuple(posteriors))


def retagged(tree: Tree, tags: Sequence[str | None], keeps_labels: bool = False) -> Tree:
    """A tree with each word under the given tag. With `keeps_labels`, its old tag stays above."""
    places = itertools.count()

    def rebuild(node: Tree, below: list[Tree | int]) -> Tree:
        children: list[Tree | str] = []
        for child, own in zip(below, node.children, strict=True):
            if isinstance(child, Tree) or (tag := tags[child]) in (None, node.label):
                children.append(child if isinstance(child, Tree) else own)
            elif node.is_tag and not keeps_labels:
                return Tree(str(tag), [own])
            else:
                children.append(Tree(str(tag), [own]))
        return Tree(node.label, children)

    return fold(tree, rebuild, lambda _: next(places))


def _keeping(tree: Tree, kept: Sequence[bool]) -> Tree:
    """A tree with only the words that are `kept`, and without the nodes that this leaves empty."""

    def rebuild(node: Tree, children: list[Tree | str | None]) -> Tree | None:
        left = [child for child in children if child is not None]
        return Tree(node.label, left) if left or not children else None

    flags = iter(kept)
    return fold(tree, rebuild, lambda word: word if next(flags) else None) or tree


def literal(typed: Request) -> Reading:
    """The reading for a hand-written grammar. A token `New York` is two words, as in its rules."""
    groups = [some if len(some := split_tokens(word)) > 1 else [word] for word in typed.words]
    tags = typed.tags
    if len(words := [word for group in groups for word in group]) == len(groups):
        return Reading(typed.words, typed, tags)
    if tags:
        tags = [tag for tag, group in zip(tags, groups, strict=True) for _ in group]
    return Reading(words, typed, tags, list(map(len, groups)))


def readings(typed: Request, lexicon: Lexicon, tokenizer: Tokenizer) -> Iterator[Reading]:
    """The readings to try in turn with a trained grammar.

    A smoothed grammar gets only the normalized one. An unsmoothed one tries the tokens first.
    """
    plain, tags = list(map(lexicon.plain, typed.words)), typed.tags
    if not lexicon.is_smoothed:
        yield Reading(plain, typed, tags)
    words, sizes = (plain, ()) if tags else _split_punctuation(plain, lexicon, tokenizer)
    # A single quote that is left after this conversion is no opening quote, so it matches only `'`.
    words = [exact_token(word) if word == "'" else word for word in with_penn_quotes(words)]
    if lexicon.is_smoothed:
        yield Reading(recased(words, lexicon), typed, tags, sizes)
        return
    for other in (recased(words, lexicon), [in_any_case(word, lexicon) for word in words]):
        if other != plain:
            yield Reading(other, typed, tags, sizes)


def _split_punctuation(
    words: Words, lexicon: Lexicon, tokenizer: Tokenizer
) -> tuple[Words, Sequence[int]]:
    """The words with `Mary.` split into `Mary .` unless it is known; and the `Reading.sizes`."""
    pieces = {}
    for at, word in enumerate(words):
        if word.isalnum() or word in lexicon:
            continue
        some = tokenizer.attached(word, at + 1 == len(words))
        if some and not lexicon.in_any_case(word):
            pieces[at] = [one for one in some if one in lexicon or any(map(str.isalnum, one))]
    if not pieces:
        return words, ()
    groups = [pieces.get(at) or [word] for at, word in enumerate(words)]
    return [word for group in groups for word in group], list(map(len, groups))
