"""Whether another release gives the same grammars, trees and scores, and how fast each is.

python -m benchmarks.releases CRAFT OTHER

OTHER is the `pcfgtool` program of another installation. The two take turns on one core, each with
a cache of its own. The exit status is 1 if any output differs.
"""

import argparse
import os
import re
import sys
from pathlib import Path

from benchmarks.running import middle, row, run, scratch

MODELS = {"counts": [], "lexicalized": [], "hmm": [], "latent": ["--cycles", 3]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("craft", type=Path, help="a folder with train/, dev40.txt and dev40.mrg")
    parser.add_argument("other")
    parser.add_argument("--own", default=Path(sys.executable).with_name("pcfgtool"))
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    text, gold, differing = options.craft / "dev40.txt", options.craft / "dev40.mrg", []

    def compare(name: str, *arguments: object, repeats: int = options.repeats) -> str:
        """A first turn fills the caches, and is not timed."""
        runs: dict[str, list] = {"own": [], "other": []}
        for _ in range(1 + repeats):
            for side, found in runs.items():
                os.environ["XDG_CACHE_HOME"] = str(folder / side)
                found.append(run(getattr(options, side), *arguments))
        # A score's signature names the release.
        outputs = {re.sub(r"pcfgtool:[^|]*", "", one.out) for r in runs.values() for one in r}
        differing.extend([name] * (len(outputs) > 1))
        own, other = (middle(found[1:]) for found in runs.values())
        ratios = own.seconds / other.seconds, own.megabytes / other.megabytes
        row(name, "differs" if name in differing else "same", own.seconds, other.seconds, *ratios)
        return own.out

    row("job", "output", "seconds", "the other's", "time ratio", "memory ratio")
    with scratch() as folder:
        grammar, parses = folder / "grammar", folder / "parses"
        compare("parse, bundled", "parse", text)
        for model, flags in MODELS.items():
            training = "train", options.craft / "train", "--model", model, *flags
            grammar.write_text(compare(f"train, {model}", *training, repeats=3))
            compare(f"parse, {model}", "parse", "-g", grammar, text, "--format", "json")
            if model == "counts":
                compare("parse --exact, counts", "parse", "-g", grammar, text, "--exact")
                compare("score, counts", "score", "-g", grammar, text)
            parses.write_text(run(options.own, "parse", "-g", grammar, text).out)
            compare(f"eval, {model}", "eval", gold, parses, "--by-label")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
