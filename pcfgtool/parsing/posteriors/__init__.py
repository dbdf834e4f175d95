"""The posteriors of phrases and tags, which give a tree its confidence, or choose a tree.

Begin with `spans.SpanPosteriors`, which `reading` makes from a chart or a forest, with the help of
`repeats`. `mbr` puts a tree of minimum Bayes risk together from brackets, and `own_trees` chooses
one of the grammar's own.
"""
