"""The tree type, and the operations on trees that need no grammar.

Begin with `tree`, which defines `Tree`. `formats` reads treebanks. `cleaning`, `binarization` and
`heads` transform trees, and `matching` searches them. `outputs` lists the output formats, some of
which `drawing` and `conllu` implement.
"""
