"""What estimators share, whichever model they train.

Begin with `lexicon`, the smoothing that every model has unless `--plain`; `unknown_words` fits its
tag guessers. `checkpoints` lets a long run resume, and `em` learns from sentences without trees.
"""
