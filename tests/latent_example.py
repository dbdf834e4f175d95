"""Latent grammars: one to work out on paper, in which subject and verb agree, and random ones."""

import itertools
import random

from pcfgtool import Grammar, Rule, Word

_SPLITS = ["S --=1", "N 0-=0.75 1-=0.25", "V 00=0.5 01=0.25 1-=0.25"]
_RULES = {
    "S -> N V [1]": "{0 0: 0.75; 1 2: 0.25}",
    "N -> 'dog' [0.6]": "{0.8 0}",
    "N -> @@N [0.4]": "{0.2 1}",
    "V -> 'barks' [0.75]": "{1 0.5 0}",
    "V -> 'bark' [0.25]": "{0 0.5 1}",
}

SENTENCES = {"dog barks": 0.675, "sheep barks": 0.075, "dog bark": 0.125, "sheep bark": 0.125}


def latent_text(grammars=1):
    splits = [f"%split {number + 1} {split}" for number in range(grammars) for split in _SPLITS]
    rules = [" ".join([rule, *[table] * grammars]) for rule, table in _RULES.items()]
    word_class = "@@N -> 'dog' [0.5] | 'sheep' [0.5]"
    return "\n".join(["%model latent", "%marked", *splits, *rules, word_class])


def latent_example(grammars=1):
    return Grammar.parse(latent_text(grammars))


def random_latent(seed, *, grammars=1, finite=False, most=2):
    """A file's text over the words a, b and c; and each grammar with a symbol for each subsymbol.

    It has unary rules, and symbols with both words and phrases. Unless `finite`, it has recursion
    of every kind, and may be inconsistent.
    """
    chance, sides = random.Random(seed), {}
    for level, lhs in enumerate("SABC"):
        lower = "SABC"[level + 1 :] if finite else "ABC"
        words = [(Word(word),) for word in chance.sample("abc", 2 if level > 1 else level)]
        pairs = [(chance.choice(lower), "C" if finite else chance.choice(lower)) for _ in lower[:2]]
        phrases = [tuple(chance.sample(pair, 2)) for pair in pairs]
        sides[lhs] = [
            *dict.fromkeys(phrases),
            *[(chance.choice(lower),) for _ in lower[:1]],
            *words,
        ]
    lines, spelled = ["%model latent", "%marked"], []
    tables = {(lhs, rhs): "" for lhs in sides for rhs in sides[lhs]}
    for number in range(1, grammars + 1):
        sizes, rules = {"S": 1} | {name: chance.randint(1, most) for name in "ABC"}, []
        for lhs, size in sizes.items():
            lines.append(f"%split {number} {lhs} " + " ".join(f"{n:05b}=0.1" for n in range(size)))
            rows = [
                (
                    rhs,
                    parts,
                    [chance.random() ** 2 * (3 if parts == () else 1) for _ in range(size)],
                )
                for rhs in sides[lhs]
                for parts in itertools.product(*[range(sizes[s]) for s in rhs if s in sizes])
            ]
            totals = [sum(column) for column in zip(*[row for *_, row in rows], strict=True)]
            for rhs, some in itertools.groupby(rows, lambda row: row[0]):
                texts = []
                for _, parts, row in some:
                    weights = [weight / total for weight, total in zip(row, totals, strict=True)]
                    below = tuple(f"{s}{part}" for s, part in zip(rhs, parts, strict=False)) or rhs
                    rules += [Rule(f"{lhs}{n}", below, weight) for n, weight in enumerate(weights)]
                    head = f"{' '.join(map(str, parts))}: " if parts else ""
                    texts.append(head + " ".join(map(str, weights)))
                tables[lhs, rhs] += f" {{{'; '.join(texts)}}}"
        spelled.append(Grammar("S0", tuple(rules)))
    for (lhs, rhs), table in tables.items():
        items = [item if item in sides else repr(item.text) for item in rhs]
        lines.append(f"{lhs} -> {' '.join(items)} [{1 / len(sides[lhs])}]{table}")
    return "\n".join(lines), spelled
