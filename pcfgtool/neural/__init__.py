"""The neural guide: a network that advises a grammar on spans and tags (Durrett and Klein, 2015).

Begin with `decoding`, which adds that advice to the parsing pipeline. `guide` gets it from the
`network`, which reads the `pieces` of a pretrained encoder; `encoders` fetches the encoder, and
`bert` runs it. `training` fits the network, and `files` stores it. Only `decoding` and `extra` can
be imported without PyTorch.
"""
