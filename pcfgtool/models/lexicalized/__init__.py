"""The head-driven model of Collins (1997).

Begin with `model`, and then `events`, which describes how the model generates a tree. `training`
counts events, and `backoff` gives their probabilities. `stages` parses: it has `splitting` divide
the nodes of a pruned forest by their head words.
"""
