"""The tree type, and the operations on trees that need no grammar.

Begin with `tree`, which defines `Tree`. `formats` reads treebanks. `cleaning`, `binarization` and
`heads` transform trees, and `matching` searches them. `dependencies` converts dependency trees to
phrases and back. `outputs` lists the output formats, some of which `drawing` and `conllu` write.
"""
