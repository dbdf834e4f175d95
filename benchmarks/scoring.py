"""`pcfgtool eval` beside PYEVALB and evalb, if they are given, as whole processes.

python -m benchmarks.scoring GOLD PARSES [--pyevalb PYTHON] [--evalb PROGRAM --params FILE]

Both files have a tree a line. They are repeated until there are 10,000 pairs. PYEVALB needs an
older chardet than pcfgtool does, so give the Python of an environment that has it.
"""

import argparse
from pathlib import Path

from benchmarks.running import pcfgtool, repeated, row, run, scratch

PYEVALB = "import sys; from PYEVALB import scorer; scorer.Scorer().evalb(*sys.argv[1:])"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs=2, type=Path)
    parser.add_argument("--pyevalb")
    parser.add_argument("--evalb")
    parser.add_argument("--params")
    options = parser.parse_args()
    with scratch() as folder:

        def files(size: int) -> list[Path]:
            pairs = zip("gp", options.files, strict=True)
            return [repeated(path, size, folder / name) for name, path in pairs]

        row("scorer", "pairs", "seconds", "x ours")
        row("pcfgtool", 10_000, ours := pcfgtool("eval", *files(10_000), repeats=3).seconds, 1.0)
        row("pcfgtool", 100_000, more := pcfgtool("eval", *files(100_000)).seconds, more / ours)
        if options.pyevalb:
            theirs = run(options.pyevalb, "-c", PYEVALB, *files(10_000), folder / "report").seconds
            row("PYEVALB", 10_000, theirs, theirs / ours)
        if options.evalb:
            theirs = run(options.evalb, "-p", options.params, "-e", 10**6, *files(10_000)).seconds
            row("evalb", 10_000, theirs, theirs / ours)


if __name__ == "__main__":
    main()
