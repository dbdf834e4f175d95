"""The neural guide: a network that advises a grammar on spans and tags (Durrett and Klein, 2015).

Begin with `decoding`, which searches a grammar's forest with that advice. `guide` asks the
`network` for it, over the `pieces` of a pretrained encoder, which `encoders` fetches and `bert`
runs. `training` fits the network, and `files` stores it. Only `decoding` and `extra` can be
imported without PyTorch.
"""
