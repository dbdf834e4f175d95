"""The head-driven model of Collins (1997).

Begin with `model`, and then `events`, which is how it generates a tree. `training` counts events,
`backoff` gives their probabilities, and `engine` has `search` find the best tree in a pruned
forest.
"""
