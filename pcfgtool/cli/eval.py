"""`pcfgtool eval`."""

import dataclasses
import json

import click

from pcfgtool.cli import options
from pcfgtool.evaluation.pairing import read_gold, read_predicted
from pcfgtool.evaluation.parseval import count, pair_up, total
from pcfgtool.evaluation.settings import COLLINS
from pcfgtool.text.files import write_lines


@click.command("eval")
@click.argument("gold")
@click.argument("pred")
@click.option("--format", "form", type=click.Choice(["text", "json"]), default="text")
@options.common
def command(gold: str, pred: str, form: str, output: str | None, encoding: str | None) -> None:
    """Score the parses in PRED against the trees in GOLD."""
    truth = read_gold(gold, encoding)
    pairs = pair_up(truth, read_predicted(pred, truth, encoding), COLLINS)
    scores = dataclasses.asdict(total([count(pair) for pair in pairs], COLLINS))
    lines = [f"{k:18}{v:.2f}" if isinstance(v, float) else f"{k:18}{v}" for k, v in scores.items()]
    write_lines(output, [json.dumps(scores)] if form == "json" else lines)
