"""How many planted errors `pcfgtool lint` finds, and how long it takes on a whole treebank.

python -m benchmarks.lint TREEBANK...

Each trial plants errors of every kind in turn, each in a tree of its own. An error is found if one
of the first rows is in its tree. Trials alternate between neighbouring trees and a random sample,
and between a tree to a line and indented trees. `chance` counts the same trees before planting.
"""

import argparse
import random
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from benchmarks.planting import KINDS, Planter, disguised
from benchmarks.running import pcfgtool, row, scratch
from pcfgtool import Tree, read_trees
from pcfgtool.linting.ranking import lint
from pcfgtool.linting.reading import read_sentences
from pcfgtool.trees.formats.base import Options


def listed(planter: Planter, path: Path, indented: bool, top: int) -> list[int]:
    """The tree of each of the first rows."""
    text, owners = planter.text(indented)
    path.write_text(text, encoding="utf-8")
    return [owners[one.line - 1] for one in lint(read_sentences([path], Options()))][:top]


def trial(
    trees: Sequence[Tree], seed: int, path: Path, size: int = 1000, errors: int = 30, top: int = 100
) -> Counter[str]:
    """The errors found in all and of each kind, and other counts, for one sample of the trees."""
    chance = random.Random(seed)
    start = chance.randrange(len(trees) - size + 1)
    planter = Planter(chance.sample(trees, size) if seed % 2 else trees[start : start + size], seed)
    before = listed(planter, path, False, top)
    for number in range(errors):
        planter.plant(KINDS[(seed + number) % len(KINDS)])
    after = listed(planter, path, seed % 4 > 1, top)
    counts = Counter(kind for number, kind in planter.planted.items() if number in after)
    counts["found"] = counts.total()
    counts.update(f"planted {kind}" for kind in planter.planted.values())
    counts["chance"], counts["rows"] = len(planter.planted.keys() & before), len(after)
    counts["repeats"] = sum(after.count(n) > before.count(n) + 1 for n in planter.planted)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", nargs="+")
    for name, value in {"size": 1000, "errors": 30, "top": 100, "trials": 20, "seed": 1000}.items():
        parser.add_argument(f"--{name}", type=int, default=value)
    parser.add_argument("--disguised", action="store_true", help="mirror and rename everything")
    options = parser.parse_args()
    means = ["found", "chance", "rows", "repeats"]
    row("treebank", "fewest", *means, *[f"% of {kind}" for kind in KINDS], "seconds", "MB")
    for treebank in options.treebanks:
        whole = pcfgtool("lint", treebank)
        trees = list(read_trees(treebank, raw=True, skip_bad=True))
        trees = list(map(disguised, trees)) if options.disguised else trees
        with scratch() as folder:
            trials = [
                trial(trees, seed, folder / "a.mrg", options.size, options.errors, options.top)
                for seed in range(options.seed, options.seed + options.trials)
            ]
        total = sum(trials, Counter())
        row(
            treebank,
            min(one["found"] for one in trials),
            *[total[name] / len(trials) for name in means],
            *[round(100 * total[kind] / max(total[f"planted {kind}"], 1)) for kind in KINDS],
            whole.seconds,
            round(whole.megabytes),
        )


if __name__ == "__main__":
    main()
