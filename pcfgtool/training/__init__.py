"""Training code that all models share.

Begin with `lexicon`, which smooths the lexical rules of every model unless `--plain` is given;
`unknown_words` fits its tag guessers. `checkpoints` lets a long run resume, and `em` learns from
sentences without trees. `head_outward` and `tokenizer` are for dependency trees.
"""
