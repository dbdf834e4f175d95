"""The default model: annotated and Markovized rules, by relative frequency (Klein and Manning,
2003).

Begin with `model`. `training` estimates the rules over the labels that `annotation` makes.
"""
