"""What kernels can do with a vector besides arithmetic: load, store, convert and rearrange it.

Loads and stores take the index of the first lane and check no bounds; callers pad their arrays.

Each operation is a Numba intrinsic: a function of its arguments' types, which returns a signature and an
`emit` that writes the LLVM instructions. To read a kernel, it is enough to know what each name here does.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from thzchannel.kernels.vector_type import LANES, PADDING, WIDE, VectorType, as_vector, common_vector, shuffle

_Lengths = TypeVar("_Lengths", int, np.ndarray)
Vector = Any  # exists only inside compiled code


def padded(count: _Lengths) -> _Lengths:
    """Round lengths up to whole vectors."""
    return -(-count // PADDING) * PADDING


def aligned_zeros(shape: tuple[int, ...], dtype: Any = np.float32) -> np.ndarray:
    """Return zeros that start on a cache line, where a vector moves in one step."""
    size = int(np.dtype(dtype).itemsize)
    for length in shape:
        size *= length
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def _address(context: Any, builder: Any, kinds: Any, values: Any, vector: VectorType) -> Any:
    array_type, index_type = kinds[:2]
    if isinstance(index_type, types.BaseTuple):
        indices = list(zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True))
    else:
        indices = [(values[1], index_type)]
    array = context.make_array(array_type)(context, builder, values[0])
    offsets = [context.cast(builder, value, kind, types.intp) for value, kind in indices]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, offsets)
    return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


def _loader(lanes: int) -> Any:
    def load(_typing: Any, array: Any, index: Any) -> Any:
        vector = VectorType(array.dtype, lanes)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_address(context, builder, signature.args, values, vector), align=4)

        return vector(array, index), emit

    return intrinsic(load)


def _filler(lanes: int) -> Any:
    def full(_typing: Any, value: Any) -> Any:
        vector = VectorType(types.float32, lanes)
        return vector(value), lambda context, builder, _, values: as_vector(
            context, builder, values[0], value, vector
        )

    return intrinsic(full)


load = _loader(LANES)  # load(array, index): neighbours along the last axis
load_wide = _loader(WIDE)
full = _filler(LANES)  # full(value): one float32 in every lane
full_wide = _filler(WIDE)


@intrinsic
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature.args, values, vector), align=4)

    return (types.void(array, index, vector), emit) if vector.dtype == array.dtype else None


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start fetching a cache line. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature.args, values, VectorType(array.dtype, LANES))
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading = word(0)
        into_every_cache = word(3)
        as_data = word(1)
        pointer = builder.bitcast(address, cgutils.voidptr_t)
        builder.call(function, [pointer, for_reading, into_every_cache, as_data])

    return types.void(array, index), emit


@intrinsic
def where(_typing: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """Choose lane by lane, as `np.where` does."""
    vector = common_vector((if_true, if_false)) or VectorType(types.float32, mask.lanes)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = [as_vector(context, builder, values[i], signature.args[i], vector) for i in (1, 2)]
        return builder.select(values[0], *choices)

    return vector(mask, if_true, if_false), emit


@intrinsic
def lane_numbers(_typing: Any, like: Any) -> Any:
    """0, 1, 2, ... in the type of `like`."""
    return like(like), lambda _c, _b, _s, values: ir.Constant(values[0].type, list(range(like.lanes)))


def _unary(result: Callable[[Any], Any], emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Make an intrinsic from its result type and `emit(builder, value, llvm_result_type)`."""

    def operation(_typing: Any, vector: Any) -> Any:
        kind = result(vector)
        return kind(vector), lambda context, builder, _, values: emit(
            builder, values[0], context.get_value_type(kind)
        )

    return intrinsic(operation)


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, value: Any, kind: Any) -> Any:
        symbol = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), symbol)
        return builder.call(function, [value])

    return _unary(lambda vector: vector, emit)


def _conversion(dtype: Any, instruction: str) -> Any:
    return _unary(
        lambda vector: VectorType(dtype, vector.lanes),
        lambda builder, value, kind: getattr(builder, instruction)(value, kind),
    )


def _halved(builder: Any, value: Any, lanes: int, combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Combine a vector's two halves, again and again, until this many lanes are left."""
    while (count := value.type.count) > lanes:
        low = shuffle(builder, value, value, list(range(count // 2)))
        high = shuffle(builder, value, value, list(range(count // 2, count)))
        value = combine(builder, low, high)
    return value


def _add(builder: Any, left: Any, right: Any) -> Any:
    return builder.fadd(left, right, flags=("contract",))


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    return _unary(
        lambda vector: vector.dtype,
        lambda builder, value, _: builder.extract_element(
            _halved(builder, value, 1, combine), ir.IntType(32)(0)
        ),
    )


sqrt = _llvm_function("sqrt")
rint = _llvm_function("rint")  # the nearest whole number, still as a float
absolute = _llvm_function("fabs")
single = _conversion(types.float32, "fptrunc")  # from float64
to_integer = _conversion(types.uint32, "fptosi")
to_float = _conversion(types.float32, "sitofp")  # it reads the integer as signed
as_bits = _conversion(types.uint32, "bitcast")
from_bits = _conversion(types.float32, "bitcast")
total = _reduction(_add)  # of all lanes, as a scalar
largest = _reduction(_larger)
# A wide vector's registers added into one.
fold = _unary(
    lambda vector: VectorType(vector.dtype, LANES),
    lambda builder, value, _: _halved(builder, value, LANES, _add),
)


def _permutation(source_lane: Callable[[int, int], int], widen: int = 1) -> Any:
    """Make an intrinsic whose lane i is lane `source_lane(i, lanes)` of two vectors laid end to end."""

    def permute(_typing: Any, first: Any, second: Any) -> Any:
        order = [source_lane(lane, first.lanes) for lane in range(first.lanes * widen)]
        result = VectorType(first.dtype, len(order))
        return result(first, second), lambda _c, builder, _s, values: shuffle(
            builder, values[0], values[1], order
        )

    return intrinsic(permute)


# Each takes two vectors, a and b.
even_lanes = _permutation(lambda lane, _: 2 * lane)  # a0 a2 ... b0 b2 ...
odd_lanes = _permutation(lambda lane, _: 2 * lane + 1)  # a1 a3 ... b1 b3 ...
interleave = _permutation(lambda lane, lanes: lane // 2 + lane % 2 * lanes, widen=2)  # a0 b0 a1 b1 ...
zip_low = _permutation(lambda lane, lanes: lane // 2 + lane % 2 * lanes)  # the first half of that
zip_high = _permutation(lambda lane, lanes: (lane + lanes) // 2 + lane % 2 * lanes)  # the second half
# These exchange the lanes of a that are so far apart.
swap_1 = _permutation(lambda lane, _: lane ^ 1)
swap_2 = _permutation(lambda lane, _: lane ^ 2)
swap_4 = _permutation(lambda lane, _: lane ^ 4)
swap_8 = _permutation(lambda lane, _: lane ^ 8)


def _square(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """Return the addresses of LANES vectors, from an array, the first one's index and a stride in floats."""
    first = _address(context, builder, kinds, values, VectorType(types.float32, LANES))
    floats = builder.bitcast(first, ir.FloatType().as_pointer())
    offsets = [builder.mul(values[2], values[2].type(row)) for row in range(LANES)]
    return [builder.bitcast(builder.gep(floats, [offset]), first.type) for offset in offsets]


@intrinsic
def transpose(_typing: Any, source: Any, start: Any, step: Any, target: Any, at: Any, stride: Any) -> Any:
    """Copy a square of vectors, with its rows and lanes exchanged. It may be copied onto itself.

    Its rows lie `step` floats apart in `source` from `start`, and `stride` apart in `target` from `at`.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _square(context, builder, signature.args, values)
        rows = [builder.load(place, align=4) for place in places]
        bit = LANES
        while bit := bit // 2:  # each stage exchanges one bit of the row's number with that of the lane's
            low = [LANES + lane - bit if lane & bit else lane for lane in range(LANES)]
            high = [lane + bit for lane in low]
            rows = [
                shuffle(builder, rows[row & ~bit], rows[row | bit], high if row & bit else low)
                for row in range(LANES)
            ]
        for row, place in zip(rows, _square(context, builder, signature.args[3:], values[3:]), strict=True):
            builder.store(row, place, align=4)

    return types.void(source, start, step, target, at, stride), emit


@intrinsic
def stepped(_typing: Any, first: Any, step: Any) -> Any:
    """The wide vector of first, first + step, and so on. Some processors add beside their multipliers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [values[0]]
        increment = as_vector(context, builder, values[1], step, first)
        while len(parts) < WIDE // LANES:
            parts.append(builder.fadd(parts[-1], increment))
        while len(parts) > 1:
            order = list(range(2 * parts[0].type.count))
            parts = [shuffle(builder, *pair, order) for pair in zip(parts[::2], parts[1::2], strict=True)]
        return parts[0]

    return VectorType(first.dtype, WIDE)(first, step), emit
