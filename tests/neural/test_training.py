"""`pcfgtool guide` and its files, with an encoder that is quick because it is a toy."""

import json
import math
import re
import shutil

import pytest

from pcfgtool import Parser, PcfgError, Tree, train
from pcfgtool.runtime.progress import listening

pytestmark = pytest.mark.extras


@pytest.fixture
def guide(cli, toy_encoder, data, tmp_path):
    def run(*flags, name="my.guide", trees=data / "sample-test.mrg", encoder=toy_encoder):
        return cli(
            "guide", trees, "--encoder", encoder, "--epochs", 3, "-o", tmp_path / name, *flags
        )

    return run


@pytest.fixture(scope="module")
def grammar(data):
    return train(data / "sample-test.mrg")


def stopping_after(share):
    def listener(done):
        if done > share:
            raise KeyboardInterrupt

    return listening(listener)


def rewritten(path, change):
    from safetensors import safe_open
    from safetensors.torch import load_file, save

    with safe_open(path, "pt") as file:
        facts = json.loads(file.metadata()["pcfgtool"])
    change(facts, tensors := load_file(path))
    path.write_bytes(save(tensors, {"pcfgtool": json.dumps(facts)}))


def test_the_seed_decides_the_bytes(guide, tmp_path):
    for name, seed in zip("abc", (0, 0, 1), strict=True):
        assert guide("--seed", seed, name=name).status == 0
    a, b, c = ((tmp_path / name).read_bytes() for name in "abc")
    assert a == b != c


@pytest.mark.parametrize("seconds", [0, 1000], ids=["within an epoch", "between epochs"])
def test_a_stopped_run_resumes_to_the_same_bytes(guide, data, tmp_path, monkeypatch, seconds):
    monkeypatch.setattr("pcfgtool.neural.training.run._SAVE_SECONDS", seconds)
    dev = "--dev", data / "sample-train.mrg"
    whole = guide(*dev, name="whole")
    with stopping_after(0.5):
        stopped = guide(*dev)
    saved = tmp_path / "my.guide.checkpoint"
    assert stopped.status == 130 and f"run again with --checkpoint {saved}" in stopped.err
    resumed = guide(*dev, "--checkpoint", saved)
    assert resumed.err.splitlines()[-2:] == whole.err.splitlines()[-2:]
    assert "epoch 1 " not in resumed.err
    assert (tmp_path / "my.guide").read_bytes() == (tmp_path / "whole").read_bytes()
    assert "not a checkpoint of a run with the same" in guide("--checkpoint", saved).err


def test_dev_keeps_the_best_epoch(guide, data, tmp_path):
    """Nothing is right on trees with other labels, so no epoch is better than the first."""
    from safetensors.torch import load_file

    (dev := tmp_path / "dev.mrg").write_text("(S (KP (Q a) (Q b)) (Q c))")
    with stopping_after(0.4):
        guide("--checkpoint", tmp_path / "first")
    run = guide("--dev", dev)
    assert re.findall(r"dev F1 (\S+)", run.err) == ["0.00"] * 3
    first, kept = load_file(tmp_path / "first"), load_file(tmp_path / "my.guide")
    assert kept["tags.weight"].equal(first["weights/tags.weight"])


def test_the_file_needs_no_encoder_and_names_no_folder(guide, toy_encoder, grammar, tmp_path):
    encoder = shutil.copytree(toy_encoder, tmp_path / "private" / "toy")
    assert guide(encoder=encoder, name="my.guide.gz").status == guide(encoder=encoder).status == 0
    shutil.rmtree(encoder)
    assert b"private" not in (tmp_path / "my.guide").read_bytes()
    assert Parser(grammar, guide=tmp_path / "my.guide.gz").parse("The dog slept .").failure is None


def test_code_that_an_encoder_or_a_guide_names_is_not_run(guide, toy_encoder, grammar, tmp_path):
    encoder = shutil.copytree(toy_encoder, tmp_path / "toy")
    (encoder / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    config = json.loads((encoder / "config.json").read_text())
    config["auto_map"] = {"AutoConfig": "own.Config", "AutoModel": "own.Model"}
    config["_attn_implementation_internal"] = config["attn_implementation"] = "own"
    (encoder / "config.json").write_text(json.dumps(config))
    assert guide(encoder=encoder).status == 0
    rewritten(tmp_path / "my.guide", lambda facts, _: facts["encoder"].update(config))
    assert Parser(grammar, guide=tmp_path / "my.guide").parse("The dog slept .").failure is None
    (encoder / "config.json").write_text(json.dumps(config | {"model_type": "own"}))
    run = guide(encoder=encoder)
    assert run.status == 1 and "cannot be used as an encoder" in run.err
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda facts, _: facts.update(version=3), "has format 3, which needs a later pcfgtool"),
        (lambda facts, _: facts.clear(), "this is not a guide"),
        (lambda facts, _: facts.pop("tokenizer"), "damaged"),
        (lambda facts, _: facts["tags"].popitem(), "damaged"),
        (lambda _, tensors: tensors["tags.bias"].fill_(math.nan), "not numbers"),
        (lambda _, tensors: tensors.pop("tags.bias"), "no weights for tags.bias"),
    ],
)
def test_a_damaged_or_later_file_is_refused(guide, grammar, tmp_path, change, message):
    guide("--epochs", 1)
    rewritten(tmp_path / "my.guide", change)
    with pytest.raises(PcfgError, match=rf"my\.guide: .*{message}"):
        Parser(grammar, guide=tmp_path / "my.guide")


def test_other_files_are_refused_for_what_they_are(guide, grammar, data, write, tmp_path):
    guide("--checkpoint", tmp_path / "run")
    for path, message in {
        tmp_path / "run": "this is a guide's checkpoint, not a guide",
        write("cut", (tmp_path / "my.guide").read_bytes()[:-9]): "damaged or cut short",
        write("empty", ""): "this is not a guide",
        data / "fish.pcfg": "this is not a guide",
        tmp_path / "absent": "cannot be read",
    }.items():
        with pytest.raises(PcfgError, match=message):
            Parser(grammar, guide=path)


def test_bad_input_gets_one_message(guide, write, toy_encoder, tmp_path):
    bare = shutil.copytree(toy_encoder, tmp_path / "bare", ignore=shutil.ignore_patterns("tok*"))
    for run, message in [
        (guide(trees=write("flat.mrg", "(S (A a) (B b))")), "no trees with phrases"),
        (guide(encoder=write("folder/x", "").parent), "cannot be used as an encoder"),
        (guide(encoder=bare), "it has no tokenizer"),
        (guide(encoder=tmp_path / "flat.mrg"), "an encoder is a folder"),
        (guide(encoder=tmp_path / "absent"), "an encoder is a folder"),
    ]:
        assert run.status == 1 and message in run.err and run.err.count("\n") == 1
    assert not (tmp_path / "my.guide").exists()


def test_function_tags_are_learned_apart_from_labels(guide, write, tmp_path, cli):
    lines = [
        "(S (NP-SBJ (DT the) (NN dog)) (VP (VBD saw) (NP (DT the) (NN cat))))",
        "(S (NP-SBJ (DT the) (NN cat)) (VP (VBD slept) (PP-LOC-CLR (IN in) (NP (PRP it)))))",
        "(S (NP-SBJ (PRP it)) (VP (VBD slept) (PP-TMP (IN on) (NP (NN day)))))",
    ]
    lines = [f"(ROOT {line})" for line in lines]
    trees = write("trees.mrg", "\n".join(lines))
    assert guide("--functions", "--epochs", 600, trees=trees).status == 0
    parser = Parser(train(trees), guide=tmp_path / "my.guide", functions=True)
    assert [str(parser.parse(Tree.parse(line).words()).tree) for line in lines] == lines
    assert "no function tags" in guide("--functions").err
    assert guide("--functions", "--keep-functions").status == 2


@pytest.mark.usefixtures("no_backoff")  # an untrained encoder cannot choose among all trees
def test_words_need_no_tags_and_labels_may_be_in_any_script(guide, write, tmp_path):
    trees = write("trees.mrg", "(文 (名句 猫 が) (動句 (名句 魚 を) (動詞 食べる)))\n" * 3)
    run = guide(trees=trees)
    assert run.status == 0 and "encoder cannot spell 100% of the treebank's words" in run.err
    parse = Parser(train(trees), guide=tmp_path / "my.guide").parse("猫 が 魚 を 食べる")
    assert "(動句 (名句 魚 を) (動詞 食べる))" in str(parse.tree)


def test_an_encoder_of_another_kind_is_stored_and_run(guide, toy_encoder, grammar, extra, tmp_path):
    transformers, folder = extra("transformers"), shutil.copytree(toy_encoder, tmp_path / "other")
    size = len(transformers.AutoTokenizer.from_pretrained(folder))
    config = transformers.DistilBertConfig(
        vocab_size=size, dim=16, n_layers=1, n_heads=2, hidden_dim=8
    )
    transformers.DistilBertModel(config).save_pretrained(folder)
    assert guide(encoder=folder).status == 0
    parses = Parser(grammar, guide=tmp_path / "my.guide").parse_all(["The dog slept .", "Go"])
    assert [parse.failure for parse in parses] == [None, None]


def test_an_encoder_that_is_not_whole_is_refused_and_none_is_overwritten(
    guide, toy_encoder, tmp_path
):
    from safetensors.torch import load, save_file

    file = shutil.copytree(toy_encoder, tmp_path / "own") / "model.safetensors"
    weights = load(before := file.read_bytes())
    run = guide(encoder=file.parent, name="own/model.safetensors")
    assert run.status and "the encoder" in run.err and file.read_bytes() == before
    save_file({f"backbone.{name}": one for name, one in weights.items()}, file)
    assert "encoder: it has no weights for embeddings." in guide(encoder=file.parent).err


@pytest.mark.parametrize("message", ["out of memory; try a smaller", "training has diverged"])
def test_a_run_that_fails_keeps_its_last_good_state(guide, tmp_path, monkeypatch, message):
    import torch

    def fail(*arguments, **options):
        if "memory" in message:
            raise torch.OutOfMemoryError("out of memory")
        return torch.tensor(math.nan)

    with listening(
        lambda done: done > 0.5 and monkeypatch.setattr(torch.nn.functional, "cross_entropy", fail)
    ):
        run = guide()
    assert run.status == 1 and message in run.err and "the work so far is saved" in run.err
    assert not (tmp_path / "my.guide").exists()
