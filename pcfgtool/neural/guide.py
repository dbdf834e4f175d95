"""Running a trained guide on sentences, to score their tags and spans."""

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch

from pcfgtool.neural.bert import is_bert
from pcfgtool.neural.files import read_guide
from pcfgtool.neural.network import cells, has_bfloat16
from pcfgtool.parsing.results import Words
from pcfgtool.runtime.threads import batched

_PADDED, _UNPADDED = 5, 30  # sentences per batch, for encoders that pad and for `Bert`


class Advice(NamedTuple):
    """A guide's scores for one sentence, with the same columns as `Network.scores`."""

    tags: np.ndarray  # [words x tags + 1] log probabilities
    phrases: np.ndarray  # [start x end x phrases + 1] log odds


class Guide:
    """Runs a trained network on sentences. Thread-safe."""

    def __init__(self, data: bytes, name: str) -> None:
        self._network = read_guide(data, name, has_bfloat16(torch.device("cpu")))
        self._together = _UNPADDED if is_bert(self._network.shape) else _PADDED
        self.labels = self._network.labels
        torch.get_num_threads()  # fixes this thread's thread count, whatever workers set later

    @torch.inference_mode()
    def advice(self, sentences: Sequence[Words]) -> Iterator[Advice]:
        """Yield the scores for each sentence. No sentence may be empty."""
        if threading.current_thread().daemon and torch.get_num_threads() > 1:
            torch.set_num_threads(1)  # there is a worker for each core already
        for words in self._encoded(sentences):
            tags, scores = self._network.scores(words[None])
            phrases = np.zeros((len(words), len(words) + 1, scores.shape[-1]), np.float32)
            phrases[tuple(cells(len(words)).numpy())] = scores[0].numpy()
            yield Advice(tags[0].log_softmax(-1).numpy(), phrases)

    def _encoded(self, sentences: Sequence[Words]) -> list[torch.Tensor]:
        """The word vectors of each sentence, computed in batches of similar length."""
        splitter = self._network.splitter
        found: dict[int, torch.Tensor] = {}
        sizes = [sum(len(splitter.pieces(word)) for word in words) for words in sentences]
        for places in batched(sorted(range(len(sizes)), key=sizes.__getitem__), self._together):
            some = [sentences[place] for place in places]
            states = self._network.words(splitter.inputs(some)).split(list(map(len, some)))
            found.update(zip(places, states, strict=True))
        return [found[place] for place in range(len(sizes))]
