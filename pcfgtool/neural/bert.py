"""BERT and RoBERTa, for inference only (Devlin, Chang, Lee and Toutanova, 2019).

Transformers is used to train them, and to run any other encoder. But it takes seconds to import and
wastes time on padding, so these common encoders are reimplemented here, with the same weights.
"""

from collections.abc import Mapping
from typing import Any

import torch
from torch import nn
from torch.nn import functional


def is_bert(shape: Mapping[str, Any]) -> bool:
    """Whether `Bert` can run the encoder that `encoders.description` described."""
    usual = {"hidden_act": "gelu", "is_decoder": False, "position_embedding_type": "absolute"}
    is_usual = all(shape.get(key, value) == value for key, value in usual.items())
    return is_usual and shape["model_type"] in ("bert", "roberta", "xlm-roberta")


class Bert(nn.Module):
    """An encoder called like Transformers' `BertModel`, which skips the work on padding."""

    def __init__(self, shape: Mapping[str, Any], weights: Mapping[str, torch.Tensor]) -> None:
        super().__init__()
        self._shape, self._weights = shape, weights
        self._first = 0 if shape["model_type"] == "bert" else shape["pad_token_id"] + 1

    def forward(self, input_ids: torch.Tensor, attention_mask: torch.Tensor) -> tuple[torch.Tensor]:
        is_real = attention_mask.bool()
        positions = self._first + is_real.nonzero()[:, 1]
        places = {"word": input_ids[is_real], "token_type": 0, "position": positions}
        states = sum(
            self._weights[f"embeddings.{n}_embeddings.weight"][at] for n, at in places.items()
        )
        states, lengths = self._norm("embeddings", states), is_real.sum(1).tolist()
        for number in range(self._shape["num_hidden_layers"]):
            layer = f"encoder.layer.{number}"
            attended = self._attend(f"{layer}.attention.self", states, lengths)
            states = self._added(f"{layer}.attention.output", attended, states)
            inner = functional.gelu(self._linear(f"{layer}.intermediate.dense", states))
            states = self._added(f"{layer}.output", inner, states)
        padded = states.new_zeros(*is_real.shape, states.shape[1])
        padded[is_real] = states
        return (padded,)

    def _attend(self, name: str, states: torch.Tensor, lengths: list[int]) -> torch.Tensor:
        shape = 1, len(states), self._shape["num_attention_heads"], -1
        parts = [
            self._linear(f"{name}.{part}", states).view(shape).transpose(1, 2).split(lengths, 2)
            for part in ("query", "key", "value")
        ]
        attended = map(functional.scaled_dot_product_attention, *parts)
        return torch.cat([one[0].transpose(0, 1) for one in attended]).flatten(1)

    def _added(self, name: str, inner: torch.Tensor, states: torch.Tensor) -> torch.Tensor:
        """A sublayer's output: a linear map of `inner`, plus the residual, then layer norm."""
        return self._norm(name, self._linear(f"{name}.dense", inner) + states)

    def _linear(self, name: str, states: torch.Tensor) -> torch.Tensor:
        return functional.linear(states, *self._pair(name))

    def _norm(self, name: str, states: torch.Tensor) -> torch.Tensor:
        pair, least = self._pair(f"{name}.LayerNorm"), self._shape["layer_norm_eps"]
        return functional.layer_norm(states, states.shape[1:], *pair, least)

    def _pair(self, name: str) -> tuple[torch.Tensor, torch.Tensor]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]
