"""Drawing trees as text, LaTeX or SVG.

Begin with `layout`, which places a tree on a grid for `text` and `svg` to draw. `Tree` imports
these modules, so they use the `Node` protocol in its place. `glossary` explains Penn labels.
"""
