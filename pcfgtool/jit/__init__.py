"""Compiling Python functions to machine code. Nothing here knows about grammars.

Begin with `kernels`, which has the decorators `kernel` and `inlined`. Kernels compute with
`vectors` over `semirings`, and get their arrays from `memory`. The other modules produce the
machine code: `dispatchers` passes the marked `functions` and the vectors' `instructions` to Numba,
`compiler` turns them into object files, and `loader` runs those files without Numba.
"""
