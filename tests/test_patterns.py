"""Regular expressions must mean the same in every Python that the package supports."""

import importlib
import pkgutil
import re
from re import _parser

import pcfgtool


def patterns():
    for module in pkgutil.walk_packages(pcfgtool.__path__, "pcfgtool."):
        if not re.search(r"__main__|\.spacy|\.neural\.", module.name):  # they run, or need an extra
            for name, value in vars(importlib.import_module(module.name)).items():
                if isinstance(pattern := getattr(value, "__self__", value), re.Pattern):
                    yield f"{module.name}.{name}", pattern


def is_unsafe(part):
    if isinstance(part, tuple) and part[0] is _parser.POSSESSIVE_REPEAT:
        (operation, _), *rest = part[1][2]
        if rest or operation.name not in ("LITERAL", "NOT_LITERAL", "IN", "ANY", "ATOMIC_GROUP"):
            return True
    return isinstance(part, tuple | list | _parser.SubPattern) and any(map(is_unsafe, part))


def test_a_group_that_repeats_possessively_is_atomic():
    """Before Python 3.11.5, as in Debian 12, `(?:ab+)*+` keeps the text of a last, failed turn."""
    found = {name: _parser.parse(pattern.pattern, pattern.flags) for name, pattern in patterns()}
    assert "pcfgtool.grammar.formats.syntax.simple_rule" in found
    assert [name for name, parts in found.items() if is_unsafe(parts)] == []
