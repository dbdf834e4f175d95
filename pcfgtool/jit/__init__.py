"""Python functions run as machine code. Nothing here knows of grammars.

Begin with `kernels`, which has the decorators that make `steps`. Kernels are written with `vectors`
over `semirings`, and take their arrays from `memory`. The rest is the way to machine code:
`dispatchers` hands the functions and the vectors' `instructions` to Numba, `compiler` makes object
files of them, and `loader` runs those without Numba.
"""
