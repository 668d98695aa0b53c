"""`Lanes`: eight numbers that compiled code handles with one instruction.

They hold eight rows of one test, or one row of eight simulated tests: loops that the compiler does
not vectorise on its own. This gives numba LLVM's vector type, which LLVM maps to whatever the
processor has. Lanes exist only inside kernels. Arithmetic, comparisons and `max` work lane by lane,
also with plain numbers.
"""

import inspect
import math
import operator
from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

import relplan.models.compiled  # noqa: F401  # Puts this file into the cache's key.
from relplan.models.types import Floats

WIDTH = 8


def aligned(*shape: int) -> Floats:
    """Zeros. Eight numbers that straddle two cache lines take much longer to store and load."""
    size = math.prod(shape)
    room = np.zeros(size + WIDTH)
    skipped = -room.ctypes.data // room.itemsize % WIDTH
    return room[skipped : skipped + size].reshape(shape)


def in_whole_lanes(count: int) -> int:
    """The next multiple of the width."""
    return -(-count // WIDTH) * WIDTH


class Lanes(Protocol):
    """For type checkers. The lanes hold floats, 64 raw bits, or the results of a comparison."""

    def __add__(self, other: Any) -> Self: ...
    def __radd__(self, other: Any) -> Self: ...
    def __sub__(self, other: Any) -> Self: ...
    def __rsub__(self, other: Any) -> Self: ...
    def __mul__(self, other: Any) -> Self: ...
    def __rmul__(self, other: Any) -> Self: ...
    def __truediv__(self, other: Any) -> Self: ...
    def __rtruediv__(self, other: Any) -> Self: ...
    def __neg__(self) -> Self: ...

    def __invert__(self) -> Self: ...
    def __lt__(self, other: Any) -> Self: ...
    def __gt__(self, other: Any) -> Self: ...
    def __and__(self, other: Any) -> Self: ...
    def __or__(self, other: Any) -> Self: ...
    def __xor__(self, other: Any) -> Self: ...
    def __lshift__(self, other: Any) -> Self: ...
    def __rshift__(self, other: Any) -> Self: ...


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


_FLOATS, _BITS, _MASK = (_LanesType(t) for t in (types.float64, types.uint64, types.boolean))
_INDEX = ir.IntType(32)
_POWERS_OF_TWO = [2**k for k in range(WIDTH.bit_length() - 1)]


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _widen(context: Any, builder: Any, value: Any, source: Any, lanes: _LanesType) -> Any:
    """A plain number in every lane; lanes as they are."""
    if isinstance(source, _LanesType):
        return value
    return _spread(builder, context.cast(builder, value, source, lanes.dtype))


def _spread(builder: Any, value: Any) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, value, _INDEX(0)), empty, [0] * WIDTH)


def _define_operator(symbol: Any, on_floats: Any, on_bits: Any = None, result: Any = None) -> None:
    """`on_floats` emits the code for float lanes, and `on_bits` names LLVM's for the others."""

    def lanes_of(left: Any, right: Any) -> Any:
        return next((side for side in (left, right) if isinstance(side, _LanesType)), None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = lanes_of(*signature.args)
        pair = [
            _widen(context, builder, *each, lanes)
            for each in zip(values, signature.args, strict=True)
        ]
        return on_floats(builder, *pair) if lanes == _FLOATS else getattr(builder, on_bits)(*pair)

    type_callable(symbol)(
        lambda _: lambda left, right: lanes_of(left, right) and (result or lanes_of(left, right))
    )
    for pair in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(symbol, *pair)(lower)


def _arithmetic(name: str) -> Any:
    return lambda builder, *pair: getattr(builder, name)(*pair, flags=["contract"])


for _name in ("add", "sub", "mul"):
    for _symbol in (_name, f"i{_name}"):  # As in a + b, and in a += b.
        _define_operator(getattr(operator, _symbol), _arithmetic(f"f{_name}"), _name)
_define_operator(operator.truediv, _arithmetic("fdiv"))
_define_operator(operator.lt, lambda b, *pair: b.fcmp_ordered("<", *pair), result=_MASK)
_define_operator(operator.gt, lambda b, *pair: b.fcmp_ordered(">", *pair), result=_MASK)
_define_operator(max, lambda b, *pair: b.select(b.fcmp_ordered(">", *pair), *pair))
for _symbol in ("and_", "or_", "xor", "lshift", "rshift"):
    _name = {"lshift": "shl", "rshift": "lshr"}.get(_symbol, _symbol)
    _define_operator(getattr(operator, _symbol), None, _name)
type_callable(operator.neg)(lambda _: lambda value: value if value == _FLOATS else None)
lower_builtin(operator.neg, _LanesType)(lambda _, builder, __, values: builder.fneg(*values))
type_callable(operator.invert)(lambda _: lambda value: value if value == _MASK else None)
lower_builtin(operator.invert, _LanesType)(lambda _, builder, __, values: builder.not_(*values))


def _instruction(result: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a kernel function from one that emits code for (builder, *arguments).

    Plain floats among the arguments are widened to lanes, and an array arrives as a function from
    an index to the address of its lanes.
    """

    def define(emit: Callable[..., Any]) -> Callable[..., Any]:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            emitted = emit(builder, *(_argument(context, builder, *pair) for pair in pairs))
            return context.get_dummy_value() if emitted is None else emitted

        def typer(*arguments: Any) -> Any:
            return result

        parameters = list(inspect.signature(emit).parameters.values())
        typer.__signature__ = inspect.Signature(parameters[1:])  # type: ignore[attr-defined]
        type_callable(emit)(lambda _: typer)
        lower_builtin(emit, types.VarArg(types.Any))(lower)
        return emit

    return define


def _argument(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Float):
        return _widen(context, builder, value, kind, _FLOATS)
    if not isinstance(kind, types.Array):
        return value
    array = context.make_array(kind)(context, builder, value)
    target = context.get_value_type(_FLOATS)
    return lambda *index: builder.bitcast(
        cgutils.get_item_pointer(context, builder, kind, array, index), target.as_pointer()
    )


@_instruction(_FLOATS)
def lanes(builder: Any, value: Any) -> Any:
    """lanes(x): the number in every lane."""
    return value


@_instruction(_FLOATS)
def lane_numbers(builder: Any) -> Any:
    """0.0 to 7.0."""
    return ir.Constant(ir.VectorType(ir.DoubleType(), WIDTH), [float(i) for i in range(WIDTH)])


@_instruction(_BITS)
def lane_indices(builder: Any) -> Any:
    """0 to 7, as raw bits."""
    return ir.Constant(ir.VectorType(ir.IntType(64), WIDTH), list(range(WIDTH)))


@_instruction(_FLOATS)
def load(builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    """load(matrix, row, column): eight neighbours in a row, which must have room for them."""
    return builder.load(matrix(row, column), align=8)


@_instruction(types.none)
def store(builder: Any, matrix: Any, row: Any, column: Any, value: Any) -> None:
    """store(matrix, row, column, value): the inverse of `load`."""
    builder.store(value, matrix(row, column), align=8)


@_instruction(_FLOATS)
def interpolated(builder: Any, table: Any, place: Any) -> Any:
    """interpolated(table, place): linearly in a flat array, at a place before its last entry."""
    index = builder.fptosi(place, ir.VectorType(_INDEX, WIDTH))
    first = builder.bitcast(table(ir.IntType(64)(0)), ir.DoubleType().as_pointer())
    low = high = ir.Constant(place.type, ir.Undefined)
    for lane in map(_INDEX, range(WIDTH)):
        entry = builder.gep(first, [builder.extract_element(index, lane)])
        low = builder.insert_element(low, builder.load(entry), lane)
        high = builder.insert_element(high, builder.load(builder.gep(entry, [_INDEX(1)])), lane)
    part = builder.fsub(place, builder.sitofp(index, place.type))
    return builder.fadd(low, builder.fmul(part, builder.fsub(high, low)))


@_instruction(_FLOATS)
def where(builder: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """where(mask, if_true, if_false), lane by lane."""
    return builder.select(mask, if_true, if_false)


@_instruction(types.int64)
def count(builder: Any, mask: Any) -> Any:
    """The number of lanes in which a comparison holds."""
    return builder.ctpop(mask_bits(builder, mask))


@_instruction(types.int64)
def mask_bits(builder: Any, mask: Any) -> Any:
    """A comparison's results as a number, whose bit i is lane i."""
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@_instruction(_BITS)
def bits_of(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, ir.VectorType(ir.IntType(64), WIDTH))


@_instruction(_FLOATS)
def float_of(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, ir.VectorType(ir.DoubleType(), WIDTH))


@_instruction(types.float64)
def total(builder: Any, value: Any) -> Any:
    """The sum over the lanes."""
    for half in reversed(_POWERS_OF_TWO):
        value = builder.fadd(
            value, _shuffle(builder, value, value, [i ^ half for i in range(WIDTH)])
        )
    return builder.extract_element(value, _INDEX(0))


@_instruction(_FLOATS)
def sqrt(builder: Any, value: Any) -> Any:
    signature = ir.FunctionType(value.type, [value.type])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.sqrt.v{WIDTH}f64"), [value]
    )


@_instruction(_FLOATS)
def running_total(builder: Any, value: Any) -> Any:
    """The cumulative sum over the lanes."""
    zeros = ir.Constant(value.type, None)
    for shift in _POWERS_OF_TWO:
        order = [i - shift if i >= shift else WIDTH for i in range(WIDTH)]
        value = builder.fadd(value, _shuffle(builder, value, zeros, order))
    return value


@_instruction(types.float64)
def last(builder: Any, value: Any) -> Any:
    """The number in the last lane."""
    return builder.extract_element(value, _INDEX(WIDTH - 1))


@_instruction(_FLOATS)
def polynomial(builder: Any, coefficients: Any, x: Any) -> Any:
    """polynomial(coefficients, x), for a tuple of even length. Horner's rule on the even and the
    odd powers, which the processor runs side by side, written out since LLVM leaves it a loop."""
    times, plus = _arithmetic("fmul"), _arithmetic("fadd")
    *lower, even, odd = (_spread(builder, c) for c in cgutils.unpack_tuple(builder, coefficients))
    square = times(builder, x, x)
    while lower:
        odd = plus(builder, times(builder, odd, square), lower.pop())
        even = plus(builder, times(builder, even, square), lower.pop())
    return plus(builder, even, times(builder, odd, x))


@_instruction(types.none)
def loops_are_short(builder: Any) -> None:
    """Keep LLVM from unrolling the calling function's loops. Over a few turns, that costs more than
    it saves, and it is slow to compile."""
    builder.function.attributes.add("optsize")


@_instruction(_FLOATS)
def larger(builder: Any, first: Any, second: Any) -> Any:
    """larger(a, b), lane by lane: b where either is NaN."""
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)
