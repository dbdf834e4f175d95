"""A latent grammar: a binary grammar whose symbols are split, with a weight table for each rule.

Most combinations of children's subsymbols never occur, so a table is a list of rows: a subsymbol
for each child, and a weight for each subsymbol of the parent. The grammar's own weights are the
tables with all subsymbols merged again. Word classes are never split, and their rules have no
table.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pcfgtool.grammar.lexicon import WORD_CLASS
from pcfgtool.grammar.pcfg import Rule, normalized, rounded

MOST_SUBSYMBOLS = 256
"""The most subsymbols that one symbol can have, so that their numbers fit in a byte."""


class Frame(NamedTuple):
    """The unsplit rules that latent grammars refine, with their symbols numbered."""

    rules: Sequence[Rule]
    symbols: Sequence[str]  # all left sides except word classes
    sides: np.ndarray  # [rules x 3] parent and children; -1 for a word, a word class or nothing

    @staticmethod
    def of(rules: Sequence[Rule]) -> Frame:
        """The frame of some rules, with symbols numbered in order of their first rule."""
        parents = [rule.lhs for rule in rules]
        symbols = [symbol for symbol in dict.fromkeys(parents) if not symbol.startswith(WORD_CLASS)]
        numbers: dict[object, int] = {symbol: number for number, symbol in enumerate(symbols)}
        sides = np.full((len(rules), 3), -1, np.int32)
        sides[:, 0] = [numbers.get(parent, -1) for parent in parents]
        own = np.flatnonzero(sides[:, 0] >= 0)
        rights = [rules[index].rhs for index in own.tolist()]
        sides[own, 1] = [numbers.get(rhs[0], -1) if rhs else -1 for rhs in rights]
        sides[own, 2] = [numbers.get(rhs[1], -1) if len(rhs) > 1 else -1 for rhs in rights]
        return Frame(rules, symbols, sides)


class Block(NamedTuple):
    """One symbol's subsymbols, and the table rows of all its rules, in rule order."""

    paths: tuple[str, ...]  # in each cycle, the side of the split, 0 or 1; or - if merged back
    shares: np.ndarray  # [subsymbols] relative frequencies, which sum to 1
    rules: np.ndarray  # [rows] the index in the frame of each row's rule
    children: np.ndarray  # [rows x 2] the subsymbol of each child; 0 where there is none
    weights: np.ndarray  # [rows x subsymbols] in single precision; each column sums to 1


@dataclasses.dataclass(frozen=True, eq=False)
class Refinement:
    """One latent grammar: the subsymbols of a frame's symbols, and the tables of its rules."""

    frame: Frame
    blocks: Sequence[Block]
    """The block of each symbol in `frame.symbols`."""
    model = "latent"

    @cached_property
    def sizes(self) -> np.ndarray:
        """The number of subsymbols of each symbol, then a final 1 for index -1 (no symbol)."""
        return np.array([*[len(block.paths) for block in self.blocks], 1])

    @cached_property
    def firsts(self) -> np.ndarray:
        """The number of each symbol's first subsymbol, when all are numbered consecutively."""
        return np.cumsum(self.sizes) - self.sizes

    @property
    def cycles(self) -> int:
        """The number of split-merge cycles that produced this grammar."""
        return len(self.blocks[0].paths[0])

    def numbered_children(self, block: Block) -> np.ndarray:
        """[rows x 2] The child subsymbols of a block's rows, in the numbering of `firsts`."""
        return self.firsts[self.frame.sides[block.rules, 1:]] + block.children

    def table(self, index: int) -> np.ndarray:
        """A rule's weights, with an axis for its parent and for each nonterminal child."""
        _, rhs, weight = self.frame.rules[index]
        sides, axes = self.frame.sides[index], 1 + sum(isinstance(item, str) for item in rhs)
        if sides[0] < 0:
            return np.array(weight, float, ndmin=axes)
        block, dense = self.blocks[sides[0]], np.zeros(self.sizes[sides])
        rows = slice(*block.rules.searchsorted([index, index + 1]))
        dense[:, block.children[rows, 0], block.children[rows, 1]] = block.weights[rows].T
        return dense.reshape(dense.shape[:axes])

    def renamed(self, paths: Sequence[Sequence[str]]) -> Refinement:
        """The grammar with new `paths` for its subsymbols, merging any that get the same path."""
        names = [tuple(dict.fromkeys(some)) for some in paths]
        places = [[new.index(path) for path in old] for new, old in zip(names, paths, strict=True)]
        moves = np.concatenate([*places, [0]])
        blocks = []
        for block, new, place in zip(self.blocks, names, places, strict=True):
            mixing = np.zeros((len(place), len(new)), np.float32)
            mixing[np.arange(len(place)), place] = np.maximum(block.shares, 1e-30)
            shares = mixing.sum(0, dtype=float)
            weights = block.weights @ (mixing / mixing.sum(0))
            left, right = moves[self.numbered_children(block)].T
            keys = (block.rules.astype(np.int64) << 16) + (left << 8) + right
            order = np.argsort(keys, kind="stable")
            firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
            kept = order[firsts]
            children = np.column_stack([left[kept], right[kept]]).astype(np.uint8)
            weights = np.add.reduceat(weights[order], firsts) if len(order) else weights
            blocks.append(Block(new, shares, block.rules[kept], children, weights))
        return Refinement(self.frame, blocks)

    def with_rules(self, added: Sequence[Rule]) -> Refinement:
        """The grammar with further rules, whose new symbols are not split.

        A rule has the same weight for each subsymbol of its parent, which is then normalized again.
        It may have a symbol that is split only as its one child, which it takes by its `shares`.
        """
        frame, first = Frame.of([*self.frame.rules, *added]), len(self.frame.rules)
        rows = np.zeros(0, np.int32), np.zeros((0, 2), np.uint8), np.zeros((0, 1), np.float32)
        unsplit = Block(("-" * self.cycles,), np.ones(1), *rows)
        blocks = [*self.blocks, *[unsplit] * (len(frame.symbols) - len(self.blocks))]
        shares = [*[block.shares for block in blocks], np.ones(1)]
        for number, block in enumerate(blocks):
            new = [
                (index, part, frame.rules[index].weight * share)
                for index in (first + np.flatnonzero(frame.sides[first:, 0] == number)).tolist()
                for part, share in enumerate(shares[frame.sides[index, 1]])
            ]
            rules, parts, weights = np.array(new).reshape(-1, 3).T
            weights = np.vstack([block.weights, np.tile(weights[:, None], len(block.paths))])
            blocks[number] = block._replace(
                rules=np.append(block.rules, rules).astype(np.int32),
                children=np.vstack([block.children, np.outer(parts, [1, 0])]).astype(np.uint8),
                weights=to_digits(weights / weights.sum(0), 5).astype(np.float32),
            )
        return Refinement(frame, blocks)

    def projected(self, cycles: int) -> Refinement:
        """The grammar with only the splits of its first cycles (Petrov and Klein, 2007)."""
        return self.renamed([[path[:cycles] for path in block.paths] for block in self.blocks])

    def with_shares(self, start: str) -> Refinement:
        """The grammar with its subsymbols' shares recomputed from their expected frequencies."""
        size = int(self.sizes.sum())
        columns = []
        for block in self.blocks:
            children, places = np.unique(self.numbered_children(block), return_inverse=True)
            own = np.zeros((len(children), len(block.paths)))
            for side in places.reshape(-1, 2).T:
                np.add.at(own, side, block.weights)
            columns.append((children, own))
        level = np.zeros(size)
        level[self.firsts[self.frame.symbols.index(start)]] = 1
        counts = level + 1e-30
        for _ in range(100):  # sum the expected counts at each depth of a tree
            above, level = np.split(level, self.firsts[1:]), np.zeros(size)
            for (children, rates), parents in zip(columns, above, strict=False):
                level[children] += rates @ parents
            counts += level
        parts = np.split(counts, self.firsts[1:])
        pairs = zip(self.blocks, parts, strict=False)
        return Refinement(self.frame, [b._replace(shares=to_digits(c / c.sum())) for b, c in pairs])

    def directives(self, number: int) -> Iterator[list[str]]:
        """The fields of this grammar's `%split` lines, when it is grammar `number` in a file."""
        for symbol, block in zip(self.frame.symbols, self.blocks, strict=True):
            pairs = zip(block.paths, block.shares.tolist(), strict=True)
            yield ["%split", str(number), symbol, *[f"{path}={share:.4g}" for path, share in pairs]]

    def rule_texts(self) -> list[str]:
        """Each rule's table as text, with a leading space; empty for a word class's rule."""
        sides = self.frame.sides
        rows: dict[int, list[str]] = {i: [] for i in np.flatnonzero(sides[:, 0] >= 0).tolist()}
        arities = (sides[:, 1:] >= 0).sum(1).tolist()
        for block in self.blocks:
            values, places = np.unique(block.weights, return_inverse=True)
            texts = np.array([_shortest(value) for value in values], object)[places]
            for index, children, weights in zip(
                block.rules.tolist(), block.children.tolist(), texts.tolist(), strict=True
            ):
                head = " ".join(map(str, children[: arities[index]]))
                rows[index].append(f"{head}{': ' if head else ''}{' '.join(weights)}")
        return [f" {{{'; '.join(rows[i])}}}" if i in rows else "" for i in range(len(sides))]


def to_digits(values: np.ndarray, digits: int | np.ndarray = 3) -> np.ndarray:
    """Round values to `digits` significant digits. Values up to 1e-20 become zero."""
    values = np.where(values > 1e-20, values, 0).astype(float)
    scale = 10 ** (digits - 1 - np.floor(np.log10(values + 1e-30)))
    return np.round(values * scale) / scale


def merged_rules(refinements: Sequence[Refinement]) -> tuple[Rule, ...]:
    """The frame's rules, weighted by summing out the subsymbols and averaging the grammars."""
    rules, _, sides = refinements[0].frame
    weights = np.zeros(len(rules))
    for refinement in refinements:
        for block in refinement.blocks:
            sums = np.bincount(block.rules, block.weights @ block.shares)
            weights[: len(sums)] += sums
    pairs = zip(rules, weights.tolist(), strict=True)
    merged = rounded(normalized(Rule(rule.lhs, rule.rhs, weight) for rule, weight in pairs))
    triples = zip(rules, merged, sides[:, 0].tolist(), strict=True)
    return tuple([rule if parent < 0 else new for rule, new, parent in triples])


def _shortest(value: np.float32) -> str:
    """The shortest digits that read back as `value`, with an exponent if it is below 0.001."""
    if value >= 1e-3 or not value:
        return np.format_float_positional(value, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
