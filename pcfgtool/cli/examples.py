"""The examples that end each `--help`. A test runs every one."""

from collections.abc import Sequence

import click

EXAMPLES: dict[str, Sequence[str]] = {
    "pcfgtool": [
        'pcfgtool parse -s "The dog chased the cat." --format ascii',
        "pcfgtool train train.mrg -o my.pcfg",
        "pcfgtool parse -g my.pcfg test.txt -o parses.mrg",
        "pcfgtool eval test.mrg parses.mrg",
    ],
    "train": [
        "pcfgtool train treebank/ -o my.pcfg",
        "pcfgtool train train.mrg --plain --rare 2 -o textbook.pcfg",
        "pcfgtool train train.mrg --model latent --dev dev.mrg -o latent.pcfg",
        "pcfgtool train pt.conllu --model latent -o pt.pcfg",
    ],
    "guide": [
        "pcfgtool guide treebank/ -o my.guide",
        "pcfgtool guide train.mrg --dev dev.mrg --epochs 2 --checkpoint run -o my.guide",
    ],
    "parse": [
        'pcfgtool parse -s "The dog chased the cat." --functions --format ascii',
        "pcfgtool parse -g my.pcfg test.txt --confidence -o parses.mrg",
        "pcfgtool parse --split-sentences story.txt --format spans --offsets",
        'pcfgtool parse -g fish.pcfg -s "people fish tanks with rods" --kbest 3',
    ],
    "eval": [
        "pcfgtool eval test.mrg parses.mrg",
        "pcfgtool eval test.mrg parses.mrg --by-label --html errors.html",
        "pcfgtool eval test.mrg parses.mrg --compare other.mrg",
        "pcfgtool eval pt.conllu parses.conllu",
    ],
    "evalb": [
        "pcfgtool evalb -p COLLINS.prm test.mrg parses.mrg",
        "pcfgtool evalb -c 100 -e 1000 test.mrg parses.mrg",
    ],
    "em": [
        "pcfgtool em fish.txt -g fish.pcfg --iterations 1 --counts n.tsv -o new.pcfg",
        "pcfgtool em fish.txt -g fish.pcfg --prior 10 --log iterations.tsv -o new.pcfg",
        "pcfgtool em fish.txt --nonterminals 3 --preterminals 4 -o induced.pcfg",
    ],
    "score": [
        "pcfgtool score -g my.pcfg test.txt",
        'pcfgtool score -g fish.pcfg -s "people fish tanks" --words',
        "pcfgtool score -g my.pcfg items.csv --column sentence --tokenize --words",
        "pcfgtool score -g my.pcfg --trees test.mrg",
    ],
    "sample": [
        "pcfgtool sample -g fish.pcfg -n 5",
        "pcfgtool sample -g my.pcfg --trees --max-length 15 --seed 7",
        "pcfgtool sample -g fish.pcfg --min-length 40 --max-length 50",
    ],
    "chart": [
        "pcfgtool chart -g fish.pcfg people fish tanks",
        "pcfgtool chart -g fish.pcfg --show earley people fish tanks",
        "pcfgtool chart -g fish.pcfg --show inside --html chart.html people fish tanks",
        "pcfgtool chart -g fish.pcfg --format latex --blank -o ex.tex people fish tanks",
    ],
    "trees": [
        "pcfgtool trees treebank/ -o clean.mrg",
        "pcfgtool trees test.mrg --to words -o test.txt",
        "pcfgtool trees test.mrg --max-length 10 --to svg -o trees.svg",
        'pcfgtool trees treebank/ --match "VP < NP < PP" --to spans',
    ],
    "search": [
        'pcfgtool search "VP < NP < PP" treebank/',
        'pcfgtool search "NP < JJ" story.txt --split-sentences --html matches.html',
        'pcfgtool search "VP < NP=object" train.mrg --format json',
        "pcfgtool search --patterns patterns.tsv treebank/ --count",
    ],
    "complexity": [
        "pcfgtool complexity story.txt --split-sentences -o complexity.tsv",
        "pcfgtool complexity treebank/ --by sentence --html complexity.html",
    ],
    "lint": ["pcfgtool lint train.mrg", "pcfgtool lint treebank/ --top 50 -o suspects.tsv"],
    "grammar": [
        "pcfgtool grammar check fish.pcfg",
        "pcfgtool grammar cnf fish.pcfg -o cnf.pcfg",
        "pcfgtool grammar convert fish.pcfg --to nltk",
    ],
    "grammar check": [
        "pcfgtool grammar check fish.pcfg",
        "pcfgtool grammar check my.pcfg -o report.txt",
    ],
    "grammar cnf": [
        "pcfgtool grammar cnf fish.pcfg -o cnf.pcfg",
        "pcfgtool grammar cnf fish.pcfg --steps",
        "pcfgtool grammar cnf fish.pcfg --to nltk",
    ],
    "grammar convert": [
        "pcfgtool grammar convert fish.pcfg --to nltk",
        "pcfgtool grammar convert fish.pcfg --to bitpar -o fish.gram",
        "pcfgtool grammar convert counts.pcfg --normalize -o new.pcfg",
    ],
    "crossval": [
        "pcfgtool crossval treebank/",
        "pcfgtool crossval corpus.mrg --sizes 10,30,100 --html curve.html",
        "pcfgtool crossval train.mrg --folds 3 --plain --format json",
    ],
    "ngram": [
        "pcfgtool ngram train.txt -o trigrams.arpa",
        "pcfgtool ngram train.txt --order 2 --smoothing witten-bell -o bigrams.arpa",
    ],
    "labels": ["pcfgtool labels", "pcfgtool labels NP VBZ SBAR"],
}
"""The example lines of each command, keyed by its name, such as `grammar check`."""


class WithExamples(click.Command):
    """A command whose help ends with its examples, each on one line whatever the width."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if lines := EXAMPLES.get(ctx.command_path.removeprefix("pcfgtool ")):
            with formatter.section("Examples"):
                formatter.write("".join(f"  {line}\n" for line in lines))


class Group(WithExamples, click.Group):
    """A command with subcommands, whose help ends with its examples."""
