"""`pcfgtool eval`."""

import gc
import json
from dataclasses import replace

import click

from pcfgtool.cli import options
from pcfgtool.cli.paths import Reads
from pcfgtool.errors import PcfgError, notice
from pcfgtool.evaluation.pairing import read_gold, read_predicted
from pcfgtool.evaluation.results import Results
from pcfgtool.evaluation.settings import COLLINS, Settings, for_induction, read_settings
from pcfgtool.text.files import source_name
from pcfgtool.text.writing import write_lines
from pcfgtool.trees.formats.base import Options


@options.command("eval")
@click.argument("gold", type=Reads("the gold trees"))
@click.argument("pred", type=Reads("the parses"))
@options.choice(
    "--format form",
    ["text", "json", "evalb"],
    "evalb gives that program's report, under its rules for error and skipped sentences.",
)
@options.read_file(
    "-p --params", "the parameters", "An evalb parameter file.  [default: Collins's]", "FILE.prm"
)
@options.flag("--unlabeled", "Compare brackets without their labels.")
@options.flag(
    "--induction",
    "Score as papers on grammar induction do: distinct spans without labels, "
    "other than single words and the whole sentence.",
)
@options.flag("--keep-functions", "Count function tags, as in NP-SBJ, as part of the label.")
@options.flag("--by-label", "Add scores and confusions for each label and tag.")
@options.read_file(
    "--compare other", "the other parses", "Test the difference from other parses.", "OTHER"
)
@options.written_file("--html", "Also write a page with the worst sentences drawn.")
@options.tree_format("The format of GOLD, and of the parses if they fit it")
@options.seed
@options.common
def command(
    gold: str,
    pred: str,
    form: str,
    params: str | None,
    unlabeled: bool,
    induction: bool,
    keep_functions: bool,
    by_label: bool,
    other: str | None,
    html: str | None,
    format: str | None,
    seed: int,
    output: str | None,
    encoding: str | None,
) -> None:
    """Score the parses in PRED against the trees in GOLD. Either may be - for standard input.

    Every sentence counts: a failed parse (a blank line, (()) or NOPARSE) costs recall, and the
    gold tags decide what is punctuation. CoNLL-U gets UPOS, UAS and LAS, over all words.
    """
    if [gold, pred, other, params].count("-") > 1:
        raise click.UsageError("only one of the inputs can be standard input")
    if form == "evalb" and (by_label or other or html):
        raise click.UsageError("--by-label, --compare and --html need --format text or json")
    if form == "evalb" and (induction or keep_functions):
        flag = "--induction" if induction else "--keep-functions"
        raise click.UsageError(f"{flag} needs --format text or json")
    settings = read_settings(params, encoding) if params else COLLINS
    if unlabeled:
        settings = replace(settings, labeled=False)
    if induction:
        settings = for_induction(settings if params else None)
    settings = replace(settings, functions=keep_functions)
    scores_arcs = settings == COLLINS and form != "evalb"  # as they are, without lifting
    reading = Options(
        format, encoding, keep_functions=keep_functions, counts_lifted=not scores_arcs
    )
    if form == "evalb":
        _write_evalb(gold, pred, settings, output, reading)
        return

    if gc.isenabled():  # every tree read is kept, so garbage collection would only waste time
        gc.disable()
        click.get_current_context().call_on_close(gc.enable)
    truth = read_gold(gold, reading)
    results = Results(truth, read_predicted(pred, truth, reading), settings)
    if not params:
        results.notice_other_punctuation()
    if other:
        results.compare_with(read_predicted(other, truth, reading), seed)
    if html:
        from pcfgtool.evaluation.page import page

        write_lines(html, page(results))
    if form == "json":
        write_lines(output, [json.dumps(results.as_json(by_label), ensure_ascii=False)])
    else:
        write_lines(output, results.as_text(by_label))


def _write_evalb(
    gold: str, pred: str, settings: Settings, output: str | None, reading: Options
) -> None:
    """Write the report of `--format evalb`, with the signature on standard error."""
    from pcfgtool.evaluation.evalb.inputs import read_treebanks
    from pcfgtool.evaluation.evalb.report import TooManyErrors, report

    wanted, found, settings = read_treebanks(gold, pred, settings, reading)
    try:
        write_lines(output, report(wanted, found, settings, notice))
    except TooManyErrors as error:
        raise PcfgError(error.message, source_name(pred), error.line) from None
    # On standard output, one more line would break the scripts that read evalb's report.
    notice(f"Signature: {settings.signature('evalb')}")
