"""Computing and reporting the perplexity of scored sentences or trees."""

import dataclasses
import math
from collections.abc import Iterator

from pcfgtool.errors import counted
from pcfgtool.language.scoring import Scored
from pcfgtool.text.numbers import exp_text, number_text


@dataclasses.dataclass
class _Total:
    sentences: int = 0
    tokens: int = 0
    logprob: float = 0.0

    def add(self, tokens: int, logprob: float) -> None:
        self.sentences, self.tokens = self.sentences + 1, self.tokens + tokens
        # One impossible sentence makes the total -inf, even if another's score is NaN.
        is_impossible = -math.inf in (self.logprob, logprob)
        self.logprob = -math.inf if is_impossible else self.logprob + logprob

    def text(self, noun: str) -> str:
        perplexity = exp_text(-self.logprob / self.tokens, 6)
        extent = f"{counted(self.sentences, noun)}, {counted(self.tokens, 'token')} with </s>"
        return f"{perplexity} ({extent}; logprob {number_text(self.logprob)})"


class Perplexity:
    """Accumulates scores for a perplexity report. `noun` is `sentence` or `tree`."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._all, self._finite, self._known = _Total(), _Total(), _Total()
        self._impossible = self._unknown = 0
        self._has_left_out_words = False

    def add(self, scored: Scored) -> None:
        """Add one scored sentence. Its tokens are its words and `</s>`."""
        tokens = len(scored.sentence.words) + 1
        self._all.add(tokens, scored.logprob)
        self._unknown += scored.unknown
        if math.isfinite(scored.known_logprob):
            self._known.add(tokens - scored.unknown, scored.known_logprob)
            self._has_left_out_words |= scored.unknown > 0
        if math.isfinite(scored.logprob):
            self._finite.add(tokens, scored.logprob)
        self._impossible += scored.logprob == -math.inf

    def lines(self) -> Iterator[str]:
        """The report: overall perplexity, then without any failed sentences or unknown words."""
        noun, whole, finite, known = self._noun, self._all, self._finite, self._known
        if not whole.sentences:
            return
        yield f"perplexity {whole.text(noun)}"
        if left_out := whole.sentences - finite.sentences:
            kinds = {"of probability zero": self._impossible}
            kinds["not computed"] = left_out - self._impossible
            some = " and ".join(f"{counted(n, noun)} {kind}" for kind, n in kinds.items() if n)
            yield f"{some}; the rest have perplexity {finite.text(noun)}" if finite.tokens else some
        if self._has_left_out_words:
            words = counted(self._unknown, "unknown word")
            yield f"{words}; without unknown words, perplexity {known.text(noun)}"
        elif self._unknown:
            yield counted(self._unknown, "unknown word")
