"""Trees for people to look at.

Begin with `layout`, which puts a tree on a grid. `text` and `svg` draw it. A `Tree` draws itself
with these, so they know it only as a `Node`. `glossary` says what its labels mean.
"""
