"""A further model needs a class and a line in the registry, and nothing else."""

import dataclasses
import math

import pytest

from pcfgtool import Grammar, Parser, Tree, train
from pcfgtool.api.training import TRAINED_MODELS
from pcfgtool.models.base import Model
from pcfgtool.models.plain import train_plain
from pcfgtool.models.registry import MODELS
from pcfgtool.parsing.prefixes.language_model import LanguageModel
from tests.latent_example import SENTENCES, latent_text


class Stubborn(LanguageModel):
    def logprob(self, words):
        return -float(self.grammar.records["answer"][0][0])


class Toy(Model):
    options = ()

    def train(self, trees, options):
        grammar = train_plain(trees, 1, math.inf)
        return dataclasses.replace(
            grammar, model="toy", records={"answer": ((str(options.seed),),)}
        )

    def language_model(self, search):
        return Stubborn(search)

    def describe(self, grammar):
        return ["a toy"]


def test_a_registered_model_is_trained_stored_and_served_by_its_own_parts(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setitem(MODELS, "toy", Toy())
    monkeypatch.setitem(TRAINED_MODELS, "toy", Toy.options)
    train([Tree.parse("(S (A a) (B b))")], model="toy", seed=42).save(path := tmp_path / "toy.pcfg")
    assert cli("parse", "-g", path, stdin="a b").out == "(S (A a) (B b))\n"
    assert cli("score", "-g", path, stdin="a b").out.endswith("1\t2\t-42\n")
    assert cli("sample", "-g", path, "-n", 1).out == "a b\n"
    assert cli("grammar", "check", path).out.endswith("a toy\n")


def test_tables_count_whatever_a_grammar_is_called_and_rules_serve_without_them():
    unnamed = Grammar.parse(latent_text().replace("%model latent\n", ""))
    renamed = dataclasses.replace(unnamed, model="mine")
    bare = dataclasses.replace(unnamed, model="latent", tables=())
    found = [math.exp(Parser(one).logprob("sheep bark")) for one in (unnamed, renamed, bare)]
    assert unnamed.model == "written"
    assert found == pytest.approx([SENTENCES["sheep bark"]] * 2 + [0.4 * 0.5 * 0.25])
