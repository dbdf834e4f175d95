"""Whether another release gives the same grammars, trees and scores, and how fast each is.

python -m benchmarks.releases CRAFT OTHER

OTHER is the `pcfgtool` program of another installation. The two run at once on the same core, so
that a machine's changes of speed fall on both, and their processor times are compared. Each has a
cache of its own. The exit status is 1 if any output differs. Only the first answer, from an empty
cache, is timed by the clock: on two cores, and in turn.
"""

import argparse
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from benchmarks.running import Run, repeated, row, run, scratch

MODELS = {"counts": [], "lexicalized": [], "hmm": [], "latent": ["--cycles", 3]}


def first_answer(programs: list[str], repeats: int) -> None:
    def seconds(program: str) -> float:
        with scratch() as empty:
            (text := empty / "text").write_text("The dog chased the cat .\n")
            return run("env", f"XDG_CACHE_HOME={empty}", program, "parse", text, cores=2).seconds

    rounds = [list(map(seconds, programs)) for _ in range(repeats)]
    row("first answer", "", rounds[-1][0], median(own / other for own, other in rounds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("craft", type=Path, help="a folder with train/, dev40.txt and dev40.mrg")
    parser.add_argument("other")
    parser.add_argument("--own", default=Path(sys.executable).with_name("pcfgtool"))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--models", nargs="*", choices=MODELS, default=list(MODELS))
    options = parser.parse_args()
    text, gold, differing = options.craft / "dev40.txt", options.craft / "dev40.mrg", []

    def compare(name: str, *arguments: object) -> str:
        def on(side: str) -> Run:
            return run("env", f"XDG_CACHE_HOME={folder / side}", getattr(options, side), *arguments)

        with ThreadPoolExecutor(2) as pool:
            rounds = [list(pool.map(on, ["own", "other"])) for _ in range(1 + options.repeats)]
        # A score's signature names the release.
        outputs = {re.sub(r"pcfgtool:[\d.]+\|", "", one.out) for both in rounds for one in both}
        differing.extend([name] * (len(outputs) > 1))
        # The first round fills the caches.
        ratios = [own.cpu_seconds / other.cpu_seconds for own, other in rounds]
        own, other = rounds[-1]
        figures = own.cpu_seconds, median(ratios[1:]), ratios[0], own.megabytes / other.megabytes
        row(name, "differs" if name in differing else "same", *figures)
        return own.out

    row("job", "output", "seconds", "time ratio", "in the first round", "memory ratio")
    first_answer([options.own, options.other], options.repeats)
    with scratch() as folder:
        grammar, parses = folder / "grammar", folder / "parses"
        compare("trees", "trees", options.craft / "train")
        compare("parse, bundled", "parse", text)
        for model in options.models:
            training = "train", options.craft / "train", "--model", model, *MODELS[model]
            grammar.write_text(compare(f"train, {model}", *training))
            compare(f"parse, {model}", "parse", "-g", grammar, text, "--format", "json")
            if model == "counts":
                compare("parse --exact, counts", "parse", "-g", grammar, text, "--exact")
                compare("score, counts", "score", "-g", grammar, text)
            parses.write_text(run(options.own, "parse", "-g", grammar, text).out)
            compare(f"eval, {model}", "eval", gold, parses, "--by-label")
            if model == "counts":
                pairs = [
                    repeated(path, 10_000, folder / f"{path.name}+") for path in (gold, parses)
                ]
                compare("eval, 10,000 pairs", "eval", *pairs)
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
