"""A SIMD vector type for Numba, with the arithmetic of its scalars.

LLVM's loop vectoriser keeps neither a block of accumulators in registers nor polynomial sines in
step, so kernels name their vectors. LLVM still maps them to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.codegen import get_host_cpu_features
from numba.core.config import CPU_FEATURES
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

_FEATURES = get_host_cpu_features() if CPU_FEATURES is None else CPU_FEATURES

LANES = 16 if "+avx512f" in _FEATURES else 8  # the float32 numbers in one register
WIDE = 4 * LANES  # four registers side by side hide the latency of a dependent chain
PADDING = 64  # a multiple of WIDE on every processor


class VectorType(types.Type):  # type: ignore[misc]
    """Numba's type of so many numbers side by side."""

    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype = dtype
        self.lanes = lanes
        super().__init__(f"Vector({dtype}, {lanes})")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    """Tells Numba to keep one as an LLVM vector."""

    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: VectorType) -> Any:
    """Return `value` as it is, or a scalar in every lane."""
    if isinstance(kind, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, kind, vector.dtype)
    return shuffle(
        builder, builder.insert_element(empty, scalar, ir.IntType(32)(0)), empty, [0] * vector.lanes
    )


def common_vector(kinds: Any) -> VectorType | None:
    """Return the one vector type among operands that are otherwise scalars."""
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    if len(vectors) == 1 and all(isinstance(kind, VectorType | types.Number) for kind in kinds):
        return vectors.pop()
    return None


def _define(
    symbols: tuple[Any, ...], emit: Callable[..., Any], arity: int = 2, compares: bool = False
) -> None:
    """Teach Numba these operators on vectors. `emit(builder, is_float, *operands)` writes the instruction."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        """Tells Numba the type of this operator's result."""

        def generic(self, arguments: Any, _keywords: Any) -> Any:
            vector = common_vector(arguments)
            if vector is None:
                return None
            result = VectorType(types.boolean, vector.lanes) if compares else vector
            return result(*(types.unliteral(kind) for kind in arguments))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = common_vector(signature.args)
        assert vector is not None
        operands = [
            as_vector(context, builder, *pair, vector) for pair in zip(values, signature.args, strict=True)
        ]
        return emit(builder, isinstance(vector.dtype, types.Float), *operands)

    forms = [(VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)]
    for symbol in symbols:
        infer_global(symbol)(type("Typing", (Typing,), {}))
        for form in forms if arity == 2 else [(VectorType,)]:
            lower_builtin(symbol, *form)(lower)


def _instruction(for_floats: str, for_integers: str) -> Callable[..., Any]:
    def emit(builder: Any, is_float: bool, *operands: Any) -> Any:
        # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
        if is_float:
            return getattr(builder, for_floats)(*operands, flags=("contract",))
        return getattr(builder, for_integers)(*operands)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    def emit(builder: Any, is_float: bool, left: Any, right: Any) -> Any:
        return (builder.fcmp_ordered if is_float else builder.icmp_unsigned)(sign, left, right)

    return emit


_define((operator.add, operator.iadd), _instruction("fadd", "add"))
_define((operator.sub, operator.isub), _instruction("fsub", "sub"))
_define((operator.mul, operator.imul), _instruction("fmul", "mul"))
_define((operator.truediv,), _instruction("fdiv", "udiv"))
_define((operator.neg,), _instruction("fneg", "neg"), arity=1)
_define((operator.and_,), _instruction("", "and_"))
_define((operator.or_,), _instruction("", "or_"))
_define((operator.xor,), _instruction("", "xor"))
_define((operator.lshift,), _instruction("", "shl"))
_define((operator.rshift,), _instruction("", "lshr"))
_define((operator.lt,), _comparison("<"), compares=True)
_define((operator.le,), _comparison("<="), compares=True)
_define((operator.gt,), _comparison(">"), compares=True)
_define((operator.ge,), _comparison(">="), compares=True)
