"""`python -m pcfgtool` is the `pcfgtool` command."""

from pcfgtool.cli import run

if __name__ == "__main__":
    run()
