"""Writes LLVM vector code as ordinary arithmetic, for steps that Numba does not vectorise.

A function under `vector_step` runs once, at compile time. Its arguments are `Value` and `Pointer`
objects, and each operation on them writes one instruction. docs/kernels.md draws the layouts.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

#: Values in a vector. LLVM splits it over narrower registers where the CPU has no wider.
LANES = 16
#: Whether the CPU has 32 registers of a whole vector each. Others hold a quarter as much.
WIDE_REGISTERS = bool(binding.get_host_cpu_features().get("avx512f"))
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)
_FUSE = ("contract",)  # lets a multiply and an add become one instruction
_ALIGNMENT = 4  # bytes: vectors may start at any element


class Value:
    """A number or a vector in a register. Python numbers mix with it as constants."""

    def __init__(self, builder: ir.IRBuilder, code: ir.Value) -> None:
        self.builder = builder
        self.code = code

    def _new(self, code: ir.Value) -> Value:
        return Value(self.builder, code)

    def like(self, other: Value | float) -> Value:
        """`other`, or if it is a Python number, that number in every lane."""
        if isinstance(other, Value):
            return other
        kind = self.code.type
        return self._new(kind([other] * kind.count if isinstance(kind, ir.VectorType) else other))

    def constant(self, lanes: list[float]) -> Value:
        """A vector of the same kind with these numbers."""
        return self._new(self.code.type(lanes))

    def _arithmetic(self, name: str, other: Value | float) -> Value:
        operands = (self.code, self.like(other).code)
        if isinstance(getattr(self.code.type, "element", self.code.type), ir.IntType):
            return self._new(getattr(self.builder, name)(*operands))
        return self._new(getattr(self.builder, "f" + name)(*operands, flags=_FUSE))

    def __add__(self, other: Value | float) -> Value:
        return self._arithmetic("add", other)

    def __sub__(self, other: Value | float) -> Value:
        return self._arithmetic("sub", other)

    def __rsub__(self, other: float) -> Value:
        return self.like(other) - self

    def __mul__(self, other: Value | float) -> Value:
        return self._arithmetic("mul", other)

    def __truediv__(self, other: Value) -> Value:
        return self._arithmetic("div", other)

    def __floordiv__(self, divisor: int) -> Value:
        """Of an integer that is not negative."""
        return self._new(self.builder.udiv(self.code, self.like(divisor).code))

    def __neg__(self) -> Value:
        return self._new(self.builder.fneg(self.code))

    def __and__(self, other: Value) -> Value:
        return self._new(self.builder.and_(self.code, other.code))

    def __rshift__(self, bits: int) -> Value:
        return self._new(self.builder.ashr(self.code, self.like(bits).code))

    def within(self, stop: Value) -> Value:
        """Whether an integer is from 0 up to `stop`, in one comparison."""
        return self._new(self.builder.icmp_unsigned("<", self.code, stop.code))

    def widened(self) -> Value:
        """A 32-bit integer of either sign, as 64 bits."""
        return self._new(self.builder.sext(self.code, INT64))

    def compare(self, relation: str, other: Value | float) -> Value:
        """A relation such as ``"<"``, lane by lane. It is false for NaN."""
        return self._new(self.builder.fcmp_ordered(relation, self.code, self.like(other).code))

    def all(self) -> Value:
        """Whether a comparison holds in every lane."""
        bits = self.builder.bitcast(self.code, ir.IntType(self.code.type.count))
        return self._new(self.builder.icmp_signed("==", bits, bits.type(-1)))

    def chosen(self, if_true: Value, if_false: Value) -> Value:
        """By a comparison, lane by lane."""
        return self._new(self.builder.select(self.code, if_true.code, if_false.code))

    def smaller(self, other: Value) -> Value:
        """The lesser of two integers that are not negative."""
        return self.within(other).chosen(self, other)

    def negated(self) -> Value:
        """The opposite of a comparison."""
        return self._new(self.builder.not_(self.code))

    def at_most(self, limit: Value | float) -> Value:
        """The smaller of the two; `limit` in place of NaN."""
        return self.compare("<", limit).chosen(self, self.like(limit))

    def at_least(self, limit: Value | float) -> Value:
        """The larger of the two; `limit` in place of NaN."""
        return self.compare(">", limit).chosen(self, self.like(limit))

    def _function(self, name: str) -> Value:
        kind = self.code.type
        name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(
            self.builder.module, ir.FunctionType(kind, [kind]), name
        )
        return self._new(self.builder.call(function, [self.code]))

    def sqrt(self) -> Value:
        return self._function("sqrt")

    def absolute(self) -> Value:
        return self._function("fabs")

    def truncated(self) -> Value:
        """A vector's whole parts, as 32-bit integers."""
        return self._new(self.builder.fptosi(self.code, ir.VectorType(INT32, self.code.type.count)))

    def as_real(self, like: Value) -> Value:
        """Integers in the precision of `like`."""
        return self._new(self.builder.sitofp(self.code, like.code.type))

    def as_index(self) -> Value:
        """A 32-bit integer that is not negative, widened to index an array."""
        return self._new(self.builder.zext(self.code, INT64))

    def member(self, number: int) -> Value:
        """One member of a tuple or structure."""
        return self._new(self.builder.extract_value(self.code, number))

    def pick(self, lanes: Iterable[int], then: Value | None = None) -> Value:
        """These lanes of this vector, followed by the vector `then`."""
        order = list(lanes)
        mask = ir.VectorType(INT32, len(order))(order)
        return self._new(self.builder.shuffle_vector(self.code, (then or self).code, mask))

    def in_every_lane(self) -> Value:
        """A vector that repeats this number."""
        empty = ir.VectorType(self.code.type, 1)(None)
        return self._new(self.builder.insert_element(empty, self.code, INT32(0))).pick([0] * LANES)


class Pointer:
    """A place in a contiguous array. Adding n moves it n elements on. No bounds are checked."""

    #: The length of the array's last axis. Only a pointer to the array's start has it.
    width: Value

    def __init__(self, builder: ir.IRBuilder, code: ir.Value, element: ir.Type) -> None:
        self.builder = builder
        self.code = code
        self.element = element

    def __add__(self, count: Value | int) -> Pointer:
        steps = count.code if isinstance(count, Value) else INT64(count)
        moved = self.builder.gep(self.code, [steps], source_etype=self.element)
        moved.type = ir.PointerType()  # opaque, whatever kind of pointer Numba gave us
        return Pointer(self.builder, moved, self.element)

    def row(self, number: Value) -> Pointer:
        """The start of a row of a 2-D array."""
        return self + number * self.width

    def read(self) -> Value:
        """The one element here."""
        return Value(self.builder, self.builder.load(self.code, typ=self.element))

    def load(self, lanes: int = LANES) -> Value:
        kind = ir.VectorType(self.element, lanes)
        return Value(self.builder, self.builder.load(self.code, align=_ALIGNMENT, typ=kind))

    def store(self, vector: Value) -> None:
        self.builder.store(vector.code, self.code, align=_ALIGNMENT)

    def add(self, vector: Value) -> None:
        """Add a vector to what is stored here."""
        self.store(self.load(vector.code.type.count) + vector)


class Span:
    """One vector's worth of a run of values. The run's last may be only partly filled."""

    def __init__(self, start: Value, filled: Value | None = None) -> None:
        self.start = start
        self._filled = filled  # which lanes are, or None for all

    @classmethod
    def partly(cls, start: Value, count: Value) -> Span:
        """One that has only its first `count` lanes."""
        counts = count.in_every_lane()
        return cls(start, counts.constant(list(range(LANES))).within(counts))

    def _masked(self, action: str, result: ir.Type, *arguments: ir.Value, of: ir.Type) -> ir.Value:
        builder = self.start.builder
        name = f"llvm.masked.{action}.v{LANES}{of.element.intrinsic_name}.p0"
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    def load(self, run: Pointer) -> Value:
        """With zeros in the lanes that are not filled."""
        place = run + self.start
        if self._filled is None:
            return place.load()
        kind = ir.VectorType(run.element, LANES)
        arguments = (place.code, INT32(_ALIGNMENT), self._filled.code, kind(None))
        return Value(run.builder, self._masked("load", kind, *arguments, of=kind))

    def store(self, run: Pointer, vector: Value) -> None:
        place = run + self.start
        if self._filled is None:
            place.store(vector)
            return
        arguments = (vector.code, place.code, INT32(_ALIGNMENT), self._filled.code)
        self._masked("store", ir.VoidType(), *arguments, of=vector.code.type)


class Sum:
    """A vector of the same precision as `like`, which starts at zero and outlives a loop."""

    def __init__(self, like: Pointer) -> None:
        self.builder = like.builder
        self._kind = ir.VectorType(like.element, LANES)
        self._place = cgutils.alloca_once(self.builder, self._kind)  # LLVM moves it to a register
        self.builder.store(self._kind(None), self._place)

    def value(self) -> Value:
        return Value(self.builder, self.builder.load(self._place, typ=self._kind))

    def become(self, vector: Value) -> None:
        self.builder.store(vector.code, self._place)

    def add(self, vector: Value) -> None:
        self.become(self.value() + vector)


@contextmanager
def counting(first: Value, stop: Value) -> Iterator[Value]:
    """What is written inside runs for each number in ``range(first, stop)``."""
    with cgutils.for_range(first.builder, stop.code, start=first.code) as loop:
        yield Value(first.builder, loop.index)


@contextmanager
def only_if(condition: Value) -> Iterator[None]:
    """What is written inside runs if the condition holds, as it mostly will."""
    with condition.builder.if_then(condition.code, likely=True):
        yield


def in_spans(count: Value, write: Callable[[Span], None]) -> None:
    """Have `write` deal with each vector of a run of `count` values."""
    whole = count // LANES
    with counting(count.like(0), whole) as number:
        write(Span(number * LANES))
    write(Span.partly(whole * LANES, count - whole * LANES))


class _Callee(ir.Value):
    """An opaque pointer together with the type of the function that it points at."""

    def __init__(self, pointer: ir.Value, function_type: ir.FunctionType) -> None:
        self.type = pointer.type
        self.get_reference = pointer.get_reference
        self.function_type = function_type


def call_address(address: Value, *arguments: Value | Pointer) -> None:
    """Call the C function at `address`, which returns nothing."""
    builder = address.builder
    codes = [argument.code for argument in arguments]
    function_type = ir.FunctionType(ir.VoidType(), [code.type for code in codes])
    builder.call(_Callee(builder.inttoptr(address.code, ir.PointerType()), function_type), codes)


def _wrapped(
    context: BaseContext, builder: ir.IRBuilder, kind: types.Type, code: ir.Value
) -> Value | Pointer:
    if not isinstance(kind, types.Array):
        return Value(builder, code)
    array = context.make_array(kind)(context, builder, code)
    width = Value(builder, array.shape).member(kind.ndim - 1)
    element = kind.dtype
    if isinstance(element, types.Complex):  # seen as its real and imaginary parts in turn
        element = element.underlying_float
        width = width * 2
    start = Pointer(builder, array.data, context.get_value_type(element)) + 0
    start.width = width
    return start


def vector_step(
    returns: types.Type = types.void,
) -> Callable[[Callable[..., Value | None]], Callable[..., types.Type]]:
    """Make a function of `Value` and `Pointer` arguments callable from a kernel, by name too.

    `returns` is the result's Numba type.
    """

    def decorate(write: Callable[..., Value | None]) -> Callable[..., types.Type]:
        parameters = inspect.signature(write)

        def generate(
            context: BaseContext, builder: ir.IRBuilder, signature: Signature, codes: list[ir.Value]
        ) -> ir.Value | None:
            pairs = zip(signature.args, codes, strict=True)
            result = write(*(_wrapped(context, builder, kind, code) for kind, code in pairs))
            return None if result is None else result.code

        def declare(_context: object, *by_position: types.Type, **by_name: types.Type) -> object:
            given = parameters.bind(*by_position, **by_name).args
            if any(isinstance(kind, types.Array) and kind.layout != "C" for kind in given):
                return None  # Numba reports that no version takes these arguments
            kinds = [types.intp if isinstance(kind, types.Integer) else kind for kind in given]
            return returns(*kinds), generate

        context = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
        declared = inspect.Signature([context, *parameters.parameters.values()])
        vars(declare)["__signature__"] = declared
        declare.__name__ = write.__name__
        declare.__doc__ = write.__doc__
        return intrinsic(declare)

    return decorate
