"""Pretrained encoders, from a hub or a folder. No code is run but Transformers' own."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from typing import Any

import torch
import transformers
from transformers import AutoConfig, AutoModel, AutoTokenizer, PreTrainedModel

from pcfgtool.errors import PcfgError, notice
from pcfgtool.neural.network import Encoder
from pcfgtool.neural.pieces import Splitter

_WIDEST_WINDOW = 512
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*")
_OWN_CODE: dict[str, Any] = {"trust_remote_code": False, "attn_implementation": "eager"}


def pretrained(name: str) -> Encoder:
    """The encoder in a folder, or with a name on Hugging Face's hub."""
    if not os.path.isdir(name) and (os.path.exists(name) or not _HUB_NAME.fullmatch(name)):
        raise PcfgError("an encoder is a folder, or a model's name on Hugging Face", name)
    if not os.path.isdir(name):
        notice(f"fetching {name} from Hugging Face, unless that was done before")
    try:
        with _quiet():
            config = AutoConfig.from_pretrained(name, trust_remote_code=False)
            if config.is_encoder_decoder:
                raise ValueError("it has a decoder too; choose one such as BERT or RoBERTa")
            tokenizer = AutoTokenizer.from_pretrained(name, trust_remote_code=False)
            if len(tokenizer) <= len(tokenizer.all_special_ids):
                raise ValueError("it has no tokenizer")
            config = _config(shape := description(config))
            encoder = AutoModel.from_pretrained(
                name, config=config, dtype=torch.float32, **_OWN_CODE
            )
        # RoBERTa counts positions from 2.
        positions = getattr(config, "max_position_embeddings", _WIDEST_WINDOW + 2) - 2
        window = min(_WIDEST_WINDOW, tokenizer.model_max_length, positions)
        splitter = Splitter(tokenizer.backend_tokenizer, window, tokenizer.unk_token_id or 0)
        inputs = splitter.inputs([["a"]])
        encoder(input_ids=inputs.pieces, attention_mask=inputs.mask)
    except Exception as error:  # three libraries and the network each have their own
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        raise PcfgError(f"cannot be used as an encoder: {cause}", name) from None
    return Encoder(encoder, splitter, shape)


def description(config: transformers.PreTrainedConfig) -> dict[str, Any]:
    """An encoder's shape, as data for `untrained`."""
    shape = json.loads(config.to_json_string(use_diff=False))
    return _harmless(shape) | {"hidden_size": config.hidden_size}  # some have another name for it


def untrained(shape: dict[str, Any]) -> PreTrainedModel:
    """An encoder whose weights are yet to be filled in."""
    with _quiet():
        return AutoModel.from_config(_config(shape), dtype=torch.float32, **_OWN_CODE)


def _config(shape: dict[str, Any]) -> transformers.PreTrainedConfig:
    return AutoConfig.for_model(**_harmless(shape))


def _harmless(shape: dict[str, Any]) -> dict[str, Any]:
    """Without the settings that can name code to fetch, or a folder of the user's."""
    return {
        key: _harmless(value) if isinstance(value, dict) else value
        for key, value in shape.items()
        if not (key.startswith("_") or key.endswith(("implementation", "auto_map")))
        and key != "quantization_config"
    }


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Transformers would report the layers that an encoder is meant to lack."""
    logs = transformers.logging
    verbosity, has_bars = logs.get_verbosity(), logs.is_progress_bar_enabled()
    logs.set_verbosity_error()
    logs.disable_progress_bar()
    try:
        yield
    finally:
        logs.set_verbosity(verbosity)
        if has_bars:
            logs.enable_progress_bar()
