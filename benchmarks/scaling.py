"""How time and memory grow with cores, with the treebank, the sentence and the corpus.

python -m benchmarks.scaling CRAFT GRAMMARS [--parts cores ...]

GRAMMARS is the folder that `benchmarks.parsing --keep` filled.
"""

import argparse
import itertools
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.running import pcfgtool, python, row, scratch
from pcfgtool import read_trees
from pcfgtool.text.writing import write_lines

_ROUNDS = 5
_PARSE_ALL = """
import sys
from pcfgtool import Grammar, Parser
parses = Parser(Grammar.load(sys.argv[1])).parse_all(open(sys.argv[2], encoding="utf-8"))
for parse in (kept := list(parses) if sys.argv[3:] else parses):
    print(parse.tree)
"""


def cores(craft: Path, grammars: Path, folder: Path) -> None:
    """Runs on one core and on two take turns, so that a machine's drift falls on both."""
    text, longer = craft / "dev40.txt", folder / "text"
    longer.write_text(text.read_text() * 10)
    row("dev40", "one core, s", "two cores, s", "median ratio", "least", "most")
    for name, model, command in [
        ("parse", "counts", ["parse", text]),
        ("parse, ten copies", "counts", ["parse", longer]),
        ("parse", "latent", ["parse", text]),
        ("score", "counts", ["score", text]),
        ("em --iterations 1", "counts", ["em", text, "--iterations", 1]),
    ]:
        arguments = *command, "-g", grammars / f"{model}.pcfg"
        pcfgtool(*arguments, cores=2)
        times = np.array(
            [[pcfgtool(*arguments, cores=n).seconds for n in (1, 2)] for _ in range(_ROUNDS)]
        )
        ratios = times[:, 0] / times[:, 1]
        row(f"{name}, {model}", *np.median(times, 0), np.median(ratios), min(ratios), max(ratios))


def library(craft: Path, grammars: Path, folder: Path) -> None:
    """The command takes turns with a program that prints its parses, and one that keeps them."""
    (text := folder / "text").write_text((craft / "dev40.txt").read_text() * 3)
    row("dev40 three times", "cores", "command, s", "parse_all, median ratio", "in a list")
    for model, cores in itertools.product(("counts", "latent"), (1, 2)):
        grammar = grammars / f"{model}.pcfg"
        pcfgtool("parse", text, "-g", grammar, cores=2)
        rounds = [
            [
                pcfgtool("parse", text, "-g", grammar, cores=cores),
                python(_PARSE_ALL, grammar, text, cores=cores),
                python(_PARSE_ALL, grammar, text, "keep", cores=cores),
            ]
            for _ in range(_ROUNDS)
        ]
        assert len({run.out for runs in rounds for run in runs}) == 1
        times = np.array([[run.seconds for run in runs] for runs in rounds])
        row(model, cores, np.median(times[:, 0]), *np.median(times[:, 1:] / times[:, :1], 0))


def treebank(craft: Path, grammars: Path, folder: Path) -> None:
    row("train", "seconds", "peak MB", "ten copies, seconds", "peak MB")
    for flags in (["counts"], ["hmm"], ["lexicalized"], ["latent", "--cycles", 1]):
        rest = "--model", *flags, "-o", folder / "grammar"
        small, large = (pcfgtool("train", *[craft / "train"] * n, *rest, cores=2) for n in (1, 10))
        row(" ".join(map(str, flags)), *small[:2], *large[:2])


def sentence(craft: Path, grammars: Path, folder: Path) -> None:
    longest = sorted((tree.words() for tree in read_trees(craft / "train")), key=len)[-3:]
    write_lines(folder / "text", map(" ".join, longest))
    row(f"sentences of {[*map(len, longest)]} words", "seconds", "peak MB")
    for grammar in sorted(grammars.glob("*.pcfg")):
        row(grammar.stem, *pcfgtool("parse", folder / "text", "-g", grammar, "--strict")[:2])


def corpus(craft: Path, grammars: Path, folder: Path) -> None:
    """Short sentences, each with a word never seen before, so that no cache can settle."""
    lines = [
        line for line in (craft / "dev40.txt").read_text().split("\n") if 0 < line.count(" ") < 5
    ]
    row("sentences", "seconds", "peak MB")
    for size in (10**4, 10**5, 10**6):
        numbered = zip(range(size), itertools.cycle(lines), strict=False)
        write_lines(folder / "text", (f"x{number} {line}" for number, line in numbered))
        flags = "-g", grammars / "counts.pcfg", "-q", "-o", folder / "out"
        row(size, *pcfgtool("parse", folder / "text", *flags, cores=2)[:2])


def cluster(craft: Path, grammars: Path, folder: Path) -> None:
    """Two workers of one thread each, on this machine."""
    dask = [sys.executable, "-m", "dask"]
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", str(file := folder / "scheduler.json")]
    roles = [["scheduler", "--port", "0"], *[["worker", "--no-nanny", "--nthreads", "1"]] * 2]
    processes = [subprocess.Popen(dask + r + shared, stderr=subprocess.DEVNULL) for r in roles]
    try:
        time.sleep(5)
        address = json.loads(file.read_text())["address"]
        (text := folder / "text").write_text((craft / "dev40.txt").read_text() * 5)
        words = len(text.read_text().split())
        row("dev40 five times", "threads, words/s", "cluster, words/s")
        for model in ("counts", "latent"):
            arguments = "parse", text, "-g", grammars / f"{model}.pcfg"
            runs = [
                pcfgtool(*arguments, *where, cores=2) for where in ([], ["--scheduler", address])
            ]
            assert runs[0].out == runs[1].out
            row(model, *[round(words / run.seconds) for run in runs])
    finally:
        for process in processes:
            process.kill()


def main() -> None:
    parts = {part.__name__: part for part in (cores, library, treebank, sentence, corpus, cluster)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("craft", type=Path)
    parser.add_argument("grammars", type=Path)
    parser.add_argument("--parts", nargs="*", choices=parts, default=list(parts))
    options = parser.parse_args()
    with scratch() as folder:
        for name in options.parts:
            parts[name](options.craft, options.grammars, folder)


if __name__ == "__main__":
    main()
