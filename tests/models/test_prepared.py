"""A grammar from the cache must behave as the one that was read from its file."""

import dataclasses
import functools
import math
import pickle

import pytest

from pcfgtool import Grammar, Parser, read_trees, tokenize, train
from pcfgtool.models import prepared
from pcfgtool.parsing.branch_and_bound import lower_bounds
from pcfgtool.runtime import cache
from tests.algorithms import best

TEXT = "The dog chased the zebra .\nA cat slept .\n\n"
_KINDS = "header", "grammar", "prefixes"


@pytest.fixture
def readings(monkeypatch):
    """The grammars that have been read from text. Any grammar goes in a cache of the test's own."""
    entries, read, found = {}, prepared._File.read, []
    fetch, keep = cache.fetch, cache.keep

    def fetch_own(name):
        return entries.get(name) if name.startswith(_KINDS) else fetch(name)

    def keep_own(name, parts):
        if not name.startswith(_KINDS):
            return keep(name, parts)
        entries[name] = memoryview(bytearray(b"".join(parts)))

    @functools.wraps(read)
    def noted(file):
        found.append(file.name)
        return read(file)

    monkeypatch.setattr(prepared, "_LEAST_BYTES", 1)
    monkeypatch.setattr(cache, "fetch", fetch_own)
    monkeypatch.setattr(cache, "keep", keep_own)
    monkeypatch.setattr(prepared._File, "read", noted)
    return found


@pytest.mark.parametrize("model", ["counts", "latent", "lexicalized", "hmm"])
def test_a_second_run_gives_the_same_without_reading_the_rules(
    cli, data, tmp_path, readings, model
):
    options = {"cycles": 1} if model == "latent" else {}
    train(read_trees(data / "sample-train.mrg"), model=model, **options).save(tmp_path / "g.gz")
    jobs = [["parse", "--format", "json"], ["parse", "--tokenize"]]
    jobs += [] if model == "lexicalized" else [["score"], ["parse", "--kbest", 2]]
    jobs[:0] = [] if model == "lexicalized" else [["score", "--words", "--measures", "entropy"]]
    for job in jobs:
        cached = [cli(*job, "-g", tmp_path / "g.gz", "-q", stdin=TEXT) for _ in range(2)]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(prepared, "_LEAST_BYTES", 1 << 40)
            direct = cli(*job, "-g", tmp_path / "g.gz", "-q", stdin=TEXT)
        assert cached == [direct, direct] and direct.status == 0
    assert len(readings) == 1


def test_a_changed_file_is_read_again_even_at_the_same_size(cli, write, readings):
    for label in "ABA":
        grammar = write("g", f"S -> {label} {label}\n{label} -> 'a'")
        assert cli("parse", "-g", grammar, stdin="a a").out == f"(S ({label} a) ({label} a))\n"
    assert len(readings) == 2


def test_the_rules_are_those_of_the_file_as_it_was(write, readings):
    path = write("g", text := "S -> S S [0.25] | 'a' [0.75]")
    Parser(path)
    search = Parser(path)._parser.search
    path.unlink()
    assert len(readings) == 1
    for one in (pickle.loads(pickle.dumps(search)), search):
        assert one.grammar.rules == Grammar.parse(text).rules
        assert best(one, ["a", "a"]).logprob == pytest.approx(math.log(0.25 * 0.75**2))


def test_a_notice_about_the_file_is_given_every_time(cli, write, readings):
    grammar = write("g", "S -> 'a' | dog")
    cli("parse", "-g", grammar, "-q", stdin="a")
    assert "no rules for dog" in cli("parse", "-g", grammar, stdin="a").err


@pytest.mark.parametrize("exact", [False, True])
def test_a_large_grammars_search_comes_from_the_cache_ready_made(
    cli, seen_text, large_grammar, readings, monkeypatch, exact
):
    arguments = ["parse", seen_text, "-g", large_grammar, "--format", "json", "-q"]
    first = cli(*arguments, *["--exact"] * exact)
    monkeypatch.setattr(lower_bounds, "_sums", None)
    assert cli(*arguments, *["--exact"] * exact) == first and first.out.count("(ROOT") == 20
    search = prepared.prepared_search(Grammar.load(large_grammar), exact)
    assert lower_bounds.cost_arrays in search.cky._derived and len(readings) == 1


def test_a_loaded_grammar_shares_the_commands_cache(cli, data, tmp_path, readings):
    (grammar := train(data / "sample-train.mrg")).save(path := tmp_path / "g")
    expected = cli("parse", "-g", path, stdin="A cat slept .").out
    cli("score", "--words", "-g", path, stdin="A cat")
    loaded = Grammar.load(path)
    for parser in (Parser(loaded), Parser(path)):
        assert f"{parser.parse(tokenize('A cat slept.', loaded)).tree}\n" == expected
        assert len(parser.surprisals("A cat")) == 3
    assert len(readings) == 1
    path.unlink()
    for copy in (pickle.loads(pickle.dumps(loaded)), dataclasses.replace(loaded), loaded):
        assert type(copy) is Grammar and str(copy) == str(grammar)
    assert Parser(dataclasses.replace(loaded, start="NP^S")).parse("A cat").tree.label == "NP"
