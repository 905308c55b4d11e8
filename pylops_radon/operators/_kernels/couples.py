"""The innermost steps of the time-variant kernels, written as LLVM vector code.

Each handles a block of 16 couples: 16 leading cells, then the 16 cells that follow them in tau.
A couple touches three neighbouring samples, so one load or store of four serves both its cells.
LLVM maps the vectors to whatever the CPU has.

A working trace has one zero in front and `PAD` - 1 behind. ``clock`` holds the position in it of
time 0, the sampling rate, the first position that misses the data, and a shift. Unless the shift
is negative, the `times` are intercepts, and the hyperbola ``sqrt(times**2 + shift * extra)`` is
taken here, where the square roots overlap other work. Positions are clamped to the working trace,
whatever the times are; nothing else checks bounds.
"""

from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .code import FUSE, I32, LANES, Code, repeat, shuffle

PAD = 8
_I64 = ir.IntType(64)
# Where each couple's four samples lie after `_transposed`, which stays within 128-bit groups.
_PLACE = [16 * (lane % 4) + 4 * (lane // 4) for lane in range(LANES)]


class _Code(Code):
    """Adds the steps that several of these intrinsics share."""

    def indices(self, array: int, k: Any) -> Iterator[Any]:
        """The indices of the block at cell `k`, each loaded when it is asked for."""
        b, start = self.builder, self.pointer(array, k)
        for lane in range(LANES):
            yield b.zext(b.load(b.gep(start, [I32(lane)])), _I64)

    def least(self, a: Any, limit: Any) -> Any:
        """The smaller one, and `limit` where `a` is NaN."""
        return self.builder.select(self.builder.fcmp_ordered("<", a, limit), a, limit)

    def most(self, a: Any, limit: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered(">", a, limit), a, limit)

    def locate(self, times: int, k: Any, clock: int, extra: int) -> tuple[Any, Any, Any, Any]:
        """Each couple's first sample, both cells' distances from it, and whether all fit."""
        b, start = self.builder, self.pointer(times, k)
        numbers = [b.extract_value(self.values[clock], i) for i in range(4)]
        origin, rate, end, shift = (repeat(b, number) for number in numbers)
        given = [self.load(start), self.load(start, LANES)]
        before, one = b.block, _all(end, 1)
        with b.if_then(b.fcmp_ordered(">=", numbers[3], numbers[3].type(0))):
            name = f"llvm.sqrt.v{LANES}{end.type.element.intrinsic_name}"
            root = cgutils.get_or_insert_function(
                b.module, ir.FunctionType(end.type, [end.type]), name
            )
            shifts = b.fmul(shift, self.load(self.pointer(extra, k)))
            roots, inside = (
                [b.call(root, [self.mix((t, t), (shifts, one))]) for t in given],
                b.block,
            )
        both = [b.phi(end.type) for _ in given]
        for time, plain, rooted in zip(both, given, roots, strict=True):
            time.add_incoming(plain, before)
            time.add_incoming(rooted, inside)
        lead, follow = (
            self.most(self.least(self.mix((time, rate), (origin, one)), end), _all(end, 0))
            for time in both
        )
        whole = b.fptosi(lead, ir.VectorType(I32, LANES))
        lead, follow = (b.fsub(position, b.sitofp(whole, end.type)) for position in (lead, follow))
        fits = b.and_(
            b.fcmp_ordered(">=", follow, _all(end, 0)), b.fcmp_ordered("<=", follow, _all(end, 2))
        )
        bits = b.bitcast(fits, ir.IntType(LANES))
        return whole, lead, follow, b.icmp_signed("==", bits, bits.type(-1))

    def outer_weights(self, distance: Any) -> tuple[Any, Any]:
        """Interpolation weights of the first and third sample, at 0 to 2 from the first."""
        past = self.builder.fsub(distance, _all(distance, 1))
        late = self.most(past, _all(distance, 0))
        return self.builder.fsub(late, past), late


def _all(like: Any, value: float) -> Any:
    return like.type([value] * LANES)


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose four vectors as 4 x 4 matrices, one in each group of four lanes."""

    def mixed(a: Any, b: Any, picks: tuple[int, ...]) -> Any:
        return shuffle(builder, a, b, [group + i for group in range(0, LANES, 4) for i in picks])

    low = [mixed(rows[i], rows[i + 1], (0, 16, 1, 17)) for i in (0, 2)]
    high = [mixed(rows[i], rows[i + 1], (2, 18, 3, 19)) for i in (0, 2)]
    return [
        mixed(a, b, picks) for a, b in (low, high) for picks in ((0, 1, 16, 17), (2, 3, 18, 19))
    ]


@intrinsic
def call_curve(
    _: Any, address: Any, n: Any, offset: Any, rows: Any, r: Any, taus: Any, extra: Any, j: Any,
    first: Any, times: Any,
) -> Any:  # fmt: skip
    """Call the curve at `address` on ``rows[r]``, ``taus[first:]`` and ``extra[j, first:]``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code = _Code(context, builder, signature, values)
        arguments = [
            *values[1:3],
            code.pointer(3, row=values[4]),
            code.pointer(5, values[8]),
            code.pointer(6, values[8], row=values[7]),
            code.pointer(9),
        ]
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), arguments)

    i = types.intp
    return types.void(i, i, types.float64, rows, i, taus, extra, i, i, times), generate


@intrinsic
def split(
    _: Any, index: Any, times: Any, k: Any, clock: Any, shares: Any, cells: Any, start: Any,
    at: Any, extra: Any,
) -> Any:  # fmt: skip
    """Write the indices and four shares of each couple in a block, from `k` on.

    The block is at ``cells[start + k]`` and ``times[at + k]``.
    Returns false, with all shares 0, if some couple's cells are too far apart.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code, k = _Code(context, builder, signature, values), values[2]
        whole, lead, follow, fits = code.locate(1, builder.add(values[7], k), 3, 8)
        code.store(builder.shl(whole, _all(whole, 2)), code.pointer(0, k))
        source, target = code.pointer(5, builder.add(values[6], k)), code.pointer(4, k, 2)
        with builder.if_else(fits, likely=True) as (close, apart):
            with close:
                a, b = code.load(source), code.load(source, LANES)
                early, late = code.outer_weights(follow)
                first = code.mix((a, builder.fsub(_all(a, 1), lead)), (b, early))
                third = builder.fmul(b, late)
                second = builder.fsub(builder.fsub(builder.fadd(a, b), third), first)
                rows = [first, second, third, _all(a, 0)]
                for i, row in enumerate(_transposed(builder, rows)):
                    code.store(row, target, i * LANES)
            with apart:
                for i in range(4):
                    code.store(_all(lead, 0), target, i * LANES)
        return fits

    i = types.intp
    return types.boolean(index, times, i, clock, shares, cells, i, i, extra), generate


@intrinsic
def scatter(_: Any, sums: Any, j: Any, index: Any, shares: Any, k: Any) -> Any:
    """Add a block's shares to ``sums[j]``, which holds four values for each index."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code, k = _Code(context, builder, signature, values), values[4]
        target, source = code.pointer(0, row=values[1]), code.pointer(3, k, 2)
        for place, i in zip(_PLACE, code.indices(2, k), strict=True):
            code.add_to(code.load(source, place, 4), builder.gep(target, [i]))

    return types.void(sums, types.intp, index, shares, types.intp), generate


@intrinsic
def locate(
    _: Any, index: Any, times: Any, k: Any, clock: Any, distances: Any, at: Any, extra: Any
) -> Any:
    """As `split`, but write the cells' distances from their couple's first sample."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code = _Code(context, builder, signature, values)
        whole, lead, follow, fits = code.locate(1, builder.add(values[5], values[2]), 3, 6)
        code.store(whole, code.pointer(0, values[2]))
        code.store(lead, code.pointer(4, values[2]))
        code.store(follow, code.pointer(4, values[2]), LANES)
        return fits

    return types.boolean(index, times, types.intp, clock, distances, types.intp, extra), generate


@intrinsic
def gather(_: Any, traces: Any, j: Any, cells: Any, index: Any, distances: Any, k: Any) -> Any:
    """Add ``traces[j]``, interpolated where `locate` found, to the block at ``cells[k]``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code, k = _Code(context, builder, signature, values), values[5]
        trace, target, at = code.pointer(0, row=values[1]), code.pointer(2, k), code.pointer(4, k)
        fours = [code.load(builder.gep(trace, [i]), 0, 4) for i in code.indices(3, k)]

        def joined(parts: list[Any]) -> Any:
            a, b = (shuffle(builder, parts[i], parts[i + 1], range(8)) for i in (0, 2))
            return shuffle(builder, a, b, range(LANES))

        first, second, third, _ = _transposed(builder, [joined(fours[i::4]) for i in range(4)])
        back, ahead, one = builder.fsub(first, second), builder.fsub(third, second), _all(first, 1)
        code.add_to(builder.fsub(first, code.mix((back, code.load(at))), flags=FUSE), target)
        early, late = code.outer_weights(code.load(at, LANES))
        code.add_to(code.mix((second, one), (back, early), (ahead, late)), target, LANES)

    return types.void(traces, types.intp, cells, index, distances, types.intp), generate
