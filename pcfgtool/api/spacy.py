"""`nlp.add_pipe("pcfgtool")`, which gives sentences `._.tree` and `._.constituents`.

spaCy imports this module for every pipeline, through an entry point, so it loads no parser yet.
Importing it is enough to read the trees of a `Doc` that was saved.
"""

import itertools
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import find_spec
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc, Span, Token
from spacy.util import raise_error

from pcfgtool.prose.typography import in_ascii
from pcfgtool.runtime.threads import batched
from pcfgtool.trees.tree import Tree, flattened, fold, unflattened

# The attribute for a sentence's flattened tree and its tokens' character offsets. These are plain
# data, which spaCy can store and send between processes, and they stay valid if tokens are merged.
_STORED = "pcfgtool_parse"
_DEFAULTS = dict.fromkeys(["grammar", "max_length", "jobs", "guide"])
_DEFAULTS |= {"exact": False, "functions": False}


@Language.factory(
    "pcfgtool",
    requires=["token.is_sent_start"],
    assigns=["span._.tree", "span._.constituents"],
    default_config=_DEFAULTS,
)
def make_component(
    nlp: Language,
    name: str,
    grammar: str | None,
    exact: bool,
    max_length: int | None,
    jobs: int | None,
    guide: str | bool | None = None,
    functions: bool = False,
) -> "Component":
    """Create the pipeline component. `grammar` is a path, and the rest is as for `Parser`."""
    options = {"exact": exact, "max_length": max_length, "guide": guide, "functions": functions}
    return Component(name, grammar, jobs, **options)


class Component:
    """Parses the sentences that an earlier component has found."""

    def __init__(self, name: str, path: str | None, jobs: int | None, **options: Any) -> None:
        from pcfgtool.api.parser import Parser

        self._name, self._error_handler = name, raise_error
        _register()
        self._parser, self._jobs = Parser(path, **options), jobs
        grammar = self._parser.grammar
        is_english = not (grammar.is_hand_written or grammar.tokenizer.is_learned)
        self._joins = is_english and not grammar.splits_hyphens

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], *, batch_size: int = 128) -> Iterator[Doc]:
        """Parse batches of documents in parallel. A `Doc` that fails goes to the error handler."""
        for batch in batched(docs, batch_size):
            try:
                self._annotate(batch)
            except Exception as error:
                if len(batch) > 1:  # find the documents that fail
                    yield from self.pipe(batch, batch_size=1)
                else:
                    self._error_handler(self._name, self, batch, error)
            else:
                yield from batch

    def set_error_handler(self, handler: Callable[..., Any]) -> None:
        """Set the handler for documents that fail. `nlp.set_error_handler` calls this."""
        self._error_handler = handler

    def get_error_handler(self) -> Callable[..., Any]:
        return self._error_handler

    def _annotate(self, docs: Sequence[Doc]) -> None:
        _register()  # again, for a worker's process, and in case a name has since been taken
        sentences = [sentence for doc in docs for sentence in doc.sents]
        grouped = [_words(sentence, self._joins) for sentence in sentences]
        texts = (list(map(self._spelling, words)) for words in grouped)
        parses = self._parser.parse_all(texts, jobs=self._jobs)
        for sentence, words, parse in zip(sentences, grouped, parses, strict=True):
            if words:
                places = [(t.idx - sentence.start_char, len(t)) for one in words for t in one]
                sentence._.set(_STORED, (flattened(_over_tokens(parse.tree, words)), places))

    def _spelling(self, word: Sequence[Token]) -> str:
        """The text that the parser is given for a word of one or more tokens."""
        if " " in (text := "".join(token.text for token in word)):
            from pcfgtool.api.arguments import takes_whole

            if takes_whole(self._parser.grammar, text):
                return text
        return _word(text)


def _word(text: str) -> str:
    """Replace white space with no-break spaces, so that `New York` stays one word of a tree."""
    return re.sub(r"\s+", "\u00a0", text)


def _words(sentence: Span, joins: bool) -> list[list[Token]]:
    """Group tokens into words. With `joins`, rejoin compounds such as `well-known`."""
    words: list[list[Token]] = []
    for token in sentence:
        if token.is_space:
            continue
        if joins and len(words) > 1 and _is_compound(words[-2][-1], words[-1][0], token):
            words[-2:] = [[*words[-2], *words[-1], token]]
        else:
            words.append([token])
    return words


def _is_compound(left: Token, hyphen: Token, right: Token) -> bool:
    touch = left.idx + len(left) == hyphen.idx == right.idx - 1
    return touch and in_ascii(hyphen.text) == "-" and (left.text[-1] + right.text[0]).isalnum()


def _over_tokens(tree: Tree, words: Sequence[Sequence[Token]]) -> Tree:
    """Rebuild a tree with a leaf per token. A compound's hyphens are tagged `HYPH`."""
    rest = iter(words)

    def rebuild(node: Tree, below: list[list[Any]]) -> list[Tree]:
        children = list(itertools.chain.from_iterable(below))
        if node.is_tag and len(children) > 1:
            return [
                Tree("HYPH" if in_ascii(part) == "-" else node.label, [part]) for part in children
            ]
        return [Tree(node.label, children)]

    return fold(tree, rebuild, lambda _: [_word(token.text) for token in next(rest)])[0]


def _tree(sentence: Span) -> Tree | None:
    return unflattened(stored[0]) if (stored := sentence._.get(_STORED)) else None


def _constituents(sentence: Span) -> list[Span]:
    if (stored := sentence._.get(_STORED)) is None:
        return []
    places = [(sentence.start_char + at, sentence.start_char + at + n) for at, n in stored[1]]
    spans = (
        sentence.doc.char_span(places[start][0], places[end - 1][1], label, alignment_mode="expand")
        for label, start, end, _ in unflattened(stored[0]).spans()
        if start < end
    )
    return list(filter(None, spans))


class _Getter:
    """A getter for sentences that we parsed, which leaves others to any earlier getter."""

    def __init__(self, own: Callable[[Span], Any], other: Callable[[Span], Any] | None) -> None:
        self._own, self._other = own, other

    def __call__(self, span: Span) -> Any:
        return self._other(span) if self._other and span._.get(_STORED) is None else self._own(span)


_GETTERS: dict[str, Callable[[Span], Any]] = {"tree": _tree, "constituents": _constituents}


def _register(names: Iterable[str] = _GETTERS) -> None:
    """Add our attributes to `Span`, keeping any other package's getter as a fallback."""
    if not Span.has_extension(_STORED):
        Span.set_extension(_STORED, default=None)
    for name in names:
        _, _, getter, _ = Span.get_extension(name) or [None] * 4
        if not isinstance(getter, _Getter):
            Span.set_extension(name, getter=_Getter(_GETTERS[name], getter), force=True)


def _is_free(name: str) -> bool:
    """Whether a name can be taken without harm to a program that may never use this component."""
    if Span.has_extension(name):
        return Span.get_extension(name)[2] is not None  # a getter can be shared
    # benepar cannot be imported once this name is taken.
    return name != "constituents" or "benepar" in sys.modules or not find_spec("benepar")


_register(filter(_is_free, _GETTERS))
