"""Accuracy, speed, memory and size of each model, beside the Berkeley Parser.

python -m benchmarks.parsing CRAFT [--berkeley JAR --berkeley-grammar FILE]

CRAFT is a folder with `train`, `dev40.txt` and `dev40.mrg`. Parsing is a whole process on one core,
with kernels already compiled; a grammar is *new* until a run has kept its arrays in the cache.
Training is on two cores.
"""

import argparse
import os
from pathlib import Path

from benchmarks.running import Run, middle, pcfgtool, row, run, scores, scratch

MODELS = {
    "counts": ([], [[], ["--decode", "mbr"]]),
    "lexicalized": (["--model", "lexicalized"], [[]]),
    "latent": (["--model", "latent"], [[]]),
    "product": (["--model", "latent", "--grammars", 4], [[]]),
}


def train(craft: Path, folder: Path, models: list[str]) -> None:
    row("training", "seconds", "peak MB", "file MB")
    for name in models:
        cost: list[object] = ["kept", ""]
        if not (grammar := folder / f"{name}.pcfg").exists():
            flags = [*MODELS[name][0], "-o", grammar]
            pcfgtool("train", Path(__file__).parent.parent / "data/sample-train.mrg", *flags)
            cost = [*pcfgtool("train", craft / "train", *flags, cores=2)[:2]]
        row(name, *cost, grammar.stat().st_size / 1e6)


def with_new_grammar(*arguments: object) -> Run:
    """A first run compiles the kernels, and the one that counts has only those in its cache."""
    pcfgtool(*arguments)
    for entry in Path(os.environ["NUMBA_CACHE_DIR"]).glob("pcfgtool/grammar-*"):
        entry.unlink()
    return pcfgtool(*arguments)


def start(folder: Path, models: list[str]) -> None:
    (one := folder / "one.txt").write_text("The dog chased the cat .\n")
    row("\none sentence, seconds", "a new grammar", "again")
    grammars = {"bundled": [], **{name: ["-g", folder / f"{name}.pcfg"] for name in models}}
    for name, flags in grammars.items():
        arguments = "parse", one, *flags
        row(name, with_new_grammar(*arguments).seconds, pcfgtool(*arguments, repeats=5).seconds)
    row("--help", "", pcfgtool("--help", repeats=5).seconds)


def parse(folder: Path, options: argparse.Namespace) -> None:
    """The peer runs between our rounds, so that a machine's drift falls on both sides of it."""
    text, gold = options.craft / "dev40.txt", options.craft / "dev40.mrg"
    jobs = {
        " ".join([name, *flags]): ["parse", text, "-g", folder / f"{name}.pcfg", *flags]
        for name in options.models
        for flags in MODELS[name][1]
    }
    new = {name: with_new_grammar(*arguments) for name, arguments in jobs.items()}
    for arguments in jobs.values():
        pcfgtool(arguments[0], os.devnull, *arguments[2:])
    runs: dict[str, list[Run]] = {name: [] for name in jobs}
    for number in range(options.repeats):
        if options.berkeley and number == options.repeats // 2:
            peer = "java", "-jar", options.berkeley, "-gr", options.berkeley_grammar
            runs["Berkeley"] = [run(*peer, stdin=text)]
        for name, arguments in jobs.items():
            runs[name].append(pcfgtool(*arguments))

    (nothing_deleted := folder / "all.prm").write_text("LABELED 1\n")
    columns = ["F1", "tags", "with punctuation", "failed", "sentences/s", "peak MB"]
    row("\nparsing", *columns, *["x Berkeley", "with a new grammar"] * bool(options.berkeley))
    for name, result in zip(runs, map(middle, runs.values()), strict=True):
        found = scores(gold, result.out)
        every_tag = scores(gold, result.out, "-p", nothing_deleted)["tagging_accuracy"]
        quality = found["f1"], found["tagging_accuracy"], every_tag, found["failed"]
        times = result.seconds, new.get(name, result).seconds
        ratios = [peer.seconds / own for peer in runs.get("Berkeley", []) for own in times]
        speed = len(text.read_text().splitlines()) / result.seconds
        row(name, *quality, speed, result.megabytes, *ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("craft", type=Path)
    parser.add_argument("--berkeley", help="the path of BerkeleyParser-1.7.jar")
    parser.add_argument("--berkeley-grammar")
    parser.add_argument("--models", nargs="*", choices=MODELS, default=list(MODELS))
    parser.add_argument("--keep", type=Path, help="a folder for grammars, to use again")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with scratch(options.keep) as folder:
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "cache")
        train(options.craft, folder, options.models)
        start(folder, options.models)
        parse(folder, options)


if __name__ == "__main__":
    main()
