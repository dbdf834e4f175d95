"""Reading and writing guides and their checkpoints as safetensors files (see docs/formats.md)."""

import json
from collections.abc import Mapping
from typing import Any

import safetensors.torch
import torch
from tokenizers import Tokenizer

from pcfgtool.errors import PcfgError, first_line
from pcfgtool.neural.bert import Bert, is_bert
from pcfgtool.neural.network import Encoder, Labels, Network
from pcfgtool.neural.pieces import Splitter
from pcfgtool.text.files import Path, read_bytes, source_name
from pcfgtool.text.writing import open_output
from pcfgtool.training.checkpoints import CheckpointFile

Tensors = dict[str, torch.Tensor]

_VERSION = 1
_KEY = "pcfgtool"  # one key, since safetensors would write several in no fixed order
_GUIDE, _CHECKPOINT = "guide", "guide's checkpoint"


def write_guide(path: Path | None, network: Network, settings: Mapping[str, object]) -> None:
    """Write a network as a guide file. `settings` only document how it was trained."""
    splitter = network.splitter
    facts = {
        "settings": dict(settings),
        **network.labels._asdict(),
        "encoder": network.shape,
        "window": splitter.window,
        "unknown": splitter.unknown,
        "tokenizer": json.loads(splitter.tokenizer.to_str()),
    }
    weights = {name: one.to("cpu", torch.bfloat16) for name, one in network.named_parameters()}
    _write(path, _GUIDE, facts, weights)


def read_guide(data: bytes, name: str, half: bool) -> Network:
    """Load a network for inference from a file's bytes. `half` precision applies only to `Bert`."""
    facts, weights = _read(data, name, _GUIDE)
    try:
        tokenizer = Tokenizer.from_str(json.dumps(facts["tokenizer"]))
        splitter = Splitter(tokenizer, facts["window"], facts["unknown"])
        labels = Labels(facts["tags"], facts["phrases"])
        number = torch.bfloat16 if half and is_bert(facts["encoder"]) else torch.float32
        with torch.random.fork_rng([]):
            model = _model(facts["encoder"], weights, number)
            network = Network(Encoder(model, splitter, facts["encoder"]), labels).to(number).eval()
        if lacking := dict(network.named_parameters()).keys() - weights.keys():
            raise ValueError(f"it has no weights for {min(lacking)}")
        network.load_state_dict(weights, strict=False)
        trial = network.scores(network.words(splitter.inputs([["a"]]))[None])
        if not all(scores.isfinite().all() for scores in trial):
            raise ValueError("its scores are not numbers")
    except ImportError:
        raise
    except Exception as error:  # PyTorch, Transformers and Tokenizers raise different types
        problem = "this guide is damaged, or needs a later release of Transformers"
        raise PcfgError(f"{problem} ({first_line(error)})", name) from None
    return network


def _model(shape: dict[str, Any], weights: Tensors, number: torch.dtype) -> torch.nn.Module:
    """The encoder for a configuration: `Bert` with its weights, or else an untrained model."""
    if is_bert(shape):
        return Bert(shape, {n.removeprefix("encoder."): w.to(number) for n, w in weights.items()})
    from pcfgtool.neural.encoders import untrained

    return untrained(shape)


class TensorCheckpoint(CheckpointFile[Tensors]):
    """A checkpoint of a guide's training."""

    def read(self, path: Path) -> tuple[str | None, Tensors]:
        facts, tensors = _read(read_bytes(path), source_name(path), _CHECKPOINT)
        return facts.get("run"), tensors

    def write(self, path: Path, run: str, state: Tensors) -> None:
        _write(path, _CHECKPOINT, {"run": run}, state)


def _write(path: Path | None, kind: str, facts: dict[str, Any], tensors: Tensors) -> None:
    header = json.dumps({"kind": kind, "version": _VERSION, **facts}, separators=(",", ":"))
    tensors = {name: tensor.detach().contiguous() for name, tensor in tensors.items()}
    with open_output(path) as output:
        output.buffer.write(safetensors.torch.save(tensors, {_KEY: header}))


def _read(data: bytes, name: str, kind: str) -> tuple[dict[str, Any], Tensors]:
    """The metadata and tensors in a file's bytes, after checking the file's kind and version."""
    advice = "`pcfgtool guide` makes one" if kind == _GUIDE else "name another file"
    if data[8:9] != b"{":
        raise PcfgError(f"this is not a {kind}; {advice}", name)
    try:
        tensors = safetensors.torch.load(data)
        header = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")])
        facts = json.loads(header.get("__metadata__", {}).get(_KEY, "{}"))
        found, version = facts.get("kind"), facts.get("version")
    except (safetensors.SafetensorError, ValueError, AttributeError):
        raise PcfgError(f"this {kind} is damaged or cut short", name) from None
    if found != kind:
        what = f"a {found}, not a {kind}" if found else f"not a {kind}"
        raise PcfgError(f"this is {what}; {advice}", name)
    if version != _VERSION:
        raise PcfgError(f"this {kind} has format {version}, which needs a later pcfgtool", name)
    return facts, tensors
