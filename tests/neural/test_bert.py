import pytest

pytestmark = pytest.mark.extras


@pytest.mark.parametrize("kind", ["bert", "roberta", "xlm-roberta"])
def test_it_gives_what_transformers_does(extra, kind):
    torch, transformers = extra("torch"), extra("transformers")
    from pcfgtool.neural.bert import Bert, is_bert
    from pcfgtool.neural.encoders import description

    sizes = {"vocab_size": 50, "hidden_size": 12, "intermediate_size": 20}
    config = transformers.AutoConfig.for_model(
        kind, num_hidden_layers=2, num_attention_heads=3, **sizes
    )
    torch.manual_seed(0)
    model = transformers.AutoModel.from_config(config).eval().requires_grad_(False)
    for weights in model.parameters():
        weights.normal_(std=0.5)
    mask = (torch.arange(7) < torch.tensor([[3], [7], [1]])).long()
    inputs = {"input_ids": torch.randint(5, 50, (3, 7)), "attention_mask": mask}
    shape = description(config)
    assert is_bert(shape) and not is_bert(shape | {"hidden_act": "relu"})
    wanted, found = (one(**inputs)[0][mask > 0] for one in (model, Bert(shape, model.state_dict())))
    torch.testing.assert_close(found, wanted)
