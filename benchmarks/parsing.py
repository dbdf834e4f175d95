"""Accuracy, speed, memory and size of each model, beside the Berkeley Parser.

python -m benchmarks.parsing CRAFT [--berkeley JAR --berkeley-grammar FILE]

CRAFT is a folder with `train`, `dev40.txt` and `dev40.mrg`. Parsing is a whole process on one core,
with kernels already compiled. Training is on two cores.
"""

import argparse
from pathlib import Path

from benchmarks.running import pcfgtool, row, run, scores, scratch

MODELS = {
    "counts": ([], [[], ["--exact"], ["--decode", "mbr"]]),
    "lexicalized": (["--model", "lexicalized"], [[]]),
    "latent": (["--model", "latent"], [[]]),
    "product": (["--model", "latent", "--grammars", 4], [[]]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("craft", type=Path)
    parser.add_argument("--berkeley", help="the path of BerkeleyParser-1.7.jar")
    parser.add_argument("--berkeley-grammar")
    parser.add_argument("--models", nargs="*", choices=MODELS, default=list(MODELS))
    parser.add_argument("--keep", type=Path, help="a folder for grammars, to use again")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    text, gold = options.craft / "dev40.txt", options.craft / "dev40.mrg"
    sentences = len(text.read_text().splitlines())
    with scratch(options.keep) as folder:
        (one := folder / "one.txt").write_text("The dog chased the cat .\n")
        row("training", "seconds", "peak MB", "file MB", "one sentence, s")
        for name in options.models:
            cost: list[object] = ["kept", ""]
            if not (grammar := folder / f"{name}.pcfg").exists():
                flags = [*MODELS[name][0], "-o", grammar]
                cost = [*pcfgtool("train", options.craft / "train", *flags, cores=2)[:2]]
            first = pcfgtool("parse", one, "-g", grammar, repeats=3).seconds
            row(name, *cost, grammar.stat().st_size / 1e6, first)
        row("bundled", "", "", "", pcfgtool("parse", one, repeats=3).seconds)
        row("--help", "", "", "", pcfgtool("--help", repeats=5).seconds)

        row(
            "\nparsing",
            "F1",
            "tags",
            "with punctuation",
            "failed",
            "sentences/s",
            "x Berkeley",
            "peak MB",
        )
        (nothing_deleted := folder / "all.prm").write_text("LABELED 1\n")
        peer = None
        if options.berkeley:
            peer = run(
                "java", "-jar", options.berkeley, "-gr", options.berkeley_grammar, stdin=text
            )

        def report(name: str, result) -> None:
            found = scores(gold, result.out)
            every_tag = scores(gold, result.out, "-p", nothing_deleted)["tagging_accuracy"]
            quality = [found["f1"], found["tagging_accuracy"], every_tag, found["failed"]]
            ratio = peer.seconds / result.seconds if peer else ""
            row(name, *quality, sentences / result.seconds, ratio, result.megabytes)

        if peer:
            report("Berkeley", peer)
        for name in options.models:
            for flags in MODELS[name][1]:
                arguments = "parse", text, "-g", folder / f"{name}.pcfg", *flags
                report(" ".join([name, *flags]), pcfgtool(*arguments, repeats=options.repeats))


if __name__ == "__main__":
    main()
