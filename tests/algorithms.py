"""Short ways for tests to reach the package's algorithms without the public API."""

from pcfgtool.models.registry import model_of, search_for
from pcfgtool.parsing.results import Request


def best(search, words):
    return search.best([Request(words)])[0]


def language_model(grammar, **options):
    return model_of(grammar).language_model(search_for(grammar, **options))
