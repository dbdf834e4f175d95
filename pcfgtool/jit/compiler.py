"""Compiling a kernel with Numba, together with the entry function through which Python calls it.

This module uses private names of Numba, which is why `pyproject.toml` bounds Numba's release. The
fallback in `dispatchers` needs none of them except `cgutils`, which Numba's own manual uses.
"""

import ctypes
import functools
import re
import sys
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, config
from numba.core.compiler_lock import global_compiler_lock

from pcfgtool.jit import instructions
from pcfgtool.jit.dispatchers import dispatcher
from pcfgtool.jit.functions import Compilable
from pcfgtool.jit.loader import ENTRY, MachineCode

# Without Numba's runtime a kernel cannot allocate, so its caller hands it every array. In return
# it counts no references in its loops, and its code stands alone.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_HELPER = re.compile(r'^declare .*@"?(numba|NRT)', re.MULTILINE)
_C_CONTIGUOUS, _PY_EQ = 1, 2
_SPIN_CYCLES = 600_000


class _Array(ctypes.Structure):
    """The first fields of an array object in NumPy's C interface."""

    _fields_ = (
        ("head", ctypes.c_byte * object.__basicsize__),
        ("data", ctypes.c_void_p),
        ("ndim", ctypes.c_int),
        ("shape", ctypes.c_void_p),
        ("strides", ctypes.c_void_p),
        ("base", ctypes.c_void_p),
        ("dtype", ctypes.c_void_p),
        ("flags", ctypes.c_int),
    )


def compiled(kernel: Compilable, arguments: tuple[Any, ...]) -> Any:
    """Compile a kernel for arguments of these types, and return Numba's `CompileResult`."""
    function, signature = dispatcher(kernel, **_OPTIONS), tuple(map(_type, arguments))
    function.compile(signature)
    return function.overloads[signature]


@global_compiler_lock
def generate(
    kernel: Compilable, arguments: tuple[Any, ...], releases_gil: bool
) -> tuple[MachineCode, list[bytes]]:
    """Compile a kernel and its entry for these argument types, to machine code and LLVM bitcode."""
    result = compiled(kernel, arguments)
    codegen = result.library.codegen
    module = codegen.create_library(ENTRY).create_ir_module(ENTRY)
    _Entry(result.target_context, module).call(result, releases_gil)
    # Bitcode, not text: when LLVM reads text it truncates long block names, and may confuse two.
    modules = result.library._final_module, binding.parse_assembly(str(module))
    bitcode = [one.as_bitcode() for one in modules]
    objects = [codegen._tm.emit_object(binding.parse_bitcode(one)) for one in bitcode]
    has_helpers = bool(_HELPER.search(result.library.get_llvm_str()))
    needs_numba = has_helpers or config.USING_SVML or sys.platform == "win32"
    return MachineCode(objects, needs_numba), bitcode


def _type(value: Any) -> Any:
    """The Numba type of an argument."""
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return types.Array(numba.from_dtype(value.dtype), value.ndim, layout)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types(list(map(_type, value)), type(value))
    return numba.typeof(value)


class _Entry:
    """Emits the LLVM code of a kernel's entry function, which `MachineCode` describes."""

    def __init__(self, context: Any, module: Any) -> None:
        pointer = cgutils.voidptr_t
        function = ir.Function(module, ir.FunctionType(pointer, [pointer, pointer]), ENTRY)
        self.context, self.builder = context, ir.IRBuilder(function.append_basic_block())
        self.python = context.get_python_api(self.builder)
        self.arguments, self.kinds = function.args
        self.kinds_used = 0

    def call(self, result: Any, releases_gil: bool) -> None:
        """Emit code that unpacks the arguments, calls the kernel and returns its result."""
        builder, python, signature = self.builder, self.python, result.signature
        whole = self._unpack(types.BaseTuple.from_types(signature.args), self.arguments)
        values = cgutils.unpack_tuple(builder, whole)
        callee = self.context.declare_function(builder.module, result.fndesc)
        baton = self._field(self._next_kind(), "data", cgutils.int32_t.as_pointer())
        if releases_gil:
            thread = python.save_thread()
            builder.store_atomic(cgutils.int32_t(0), baton, "release", 4)
        status, value = self.context.call_conv.call_function(
            builder, callee, signature.return_type, signature.args, values
        )
        if releases_gil:
            self._await(baton)
            python.restore_thread(thread)
        with builder.if_then(status.is_error):
            python.err_set_string(self._next_kind(), f"{result.fndesc.qualname} failed")
            builder.ret(python.get_null_object())
        builder.ret(python.from_native_value(signature.return_type, value))

    def _await(self, baton: Any) -> None:
        """Emit a brief spin that ends when the thread that has the GIL enters its next kernel.

        This usually takes less time than waking a thread that has gone to sleep on the GIL.
        """
        if not instructions.IS_X86:
            return
        builder, number = self.builder, cgutils.int32_t
        call = functools.partial(instructions.call_by_name, builder)
        began = call("llvm.readcyclecounter", ir.IntType(64))
        trying, waiting, done = (builder.append_basic_block() for _ in range(3))
        builder.branch(trying)
        builder.position_at_end(trying)
        is_taken = builder.atomic_rmw("xchg", baton, number(1), "acquire")
        builder.cbranch(cgutils.is_not_null(builder, is_taken), waiting, done)
        builder.position_at_end(waiting)
        call("llvm.x86.sse2.pause", ir.VoidType())
        spent = builder.sub(call("llvm.readcyclecounter", began.type), began)
        builder.cbranch(builder.icmp_unsigned("<", spent, began.type(_SPIN_CYCLES)), trying, done)
        builder.position_at_end(done)

    def _field(self, array: Any, name: str, kind: Any) -> Any:
        offset = getattr(_Array, name).offset
        address = cgutils.pointer_add(self.builder, array, offset, kind.as_pointer())
        return self.builder.load(address)

    def _require(self, found: Any, wanted: Any) -> None:
        """Emit a check that makes the entry return `kinds` unless the two values are equal."""
        wanted = found.type(wanted) if isinstance(wanted, int) else wanted
        with self.builder.if_then(self.builder.icmp_signed("!=", found, wanted)):
            self.python.incref(self.kinds)
            self.builder.ret(self.kinds)

    def _next_kind(self) -> Any:
        self.kinds_used += 1
        return self.python.tuple_getitem(self.kinds, self.kinds_used - 1)

    def _unpack(self, kind: Any, value: Any) -> Any:
        """Emit code that checks a Python object's type and converts it to a native value."""
        python = self.python
        python.decref(own_class := python.object_type(value))
        self._require(own_class, self._next_kind())
        if isinstance(kind, types.Array):
            return self._unpack_array(kind, value)
        if not isinstance(kind, types.BaseTuple):
            return python.to_native_value(kind, value).value
        self._require(python.tuple_size(value), len(kind))
        items = [self._unpack(one, python.tuple_getitem(value, at)) for at, one in enumerate(kind)]
        return self.context.make_tuple(self.builder, kind, items)

    def _unpack_array(self, kind: Any, value: Any) -> Any:
        builder, pointer, number = self.builder, cgutils.voidptr_t, cgutils.int32_t
        field = functools.partial(self._field, value)

        def sizes(name: str) -> list[Any]:
            first = field(name, cgutils.intp_t.as_pointer())
            return [builder.load(cgutils.gep(builder, first, axis)) for axis in range(kind.ndim)]

        operands = field("dtype", pointer), self._next_kind(), number(_PY_EQ)
        equal = instructions.call_by_name(builder, "PyObject_RichCompareBool", number, *operands)
        self._require(equal, 1)
        self._require(field("ndim", number), kind.ndim)
        contiguous = builder.and_(field("flags", number), number(_C_CONTIGUOUS))
        self._require(contiguous, _C_CONTIGUOUS if kind.layout == "C" else 0)
        array = self.context.make_array(kind)(self.context, builder)
        itemsize = self.context.get_abi_sizeof(self.context.get_data_type(kind.dtype))
        layout = {"shape": sizes("shape"), "strides": sizes("strides"), "itemsize": itemsize}
        data = field("data", array.data.type)
        self.context.populate_array(array, data=data, meminfo=None, **layout)
        return array._getvalue()
