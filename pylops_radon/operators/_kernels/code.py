"""Helpers for writing LLVM vector code in Numba intrinsics.

Numba's cache does not notice edits to the files of intrinsics: delete ``__pycache__`` after one.
"""

from typing import Any

from llvmlite import ir

LANES = 16
FUSE = ("contract",)
I32 = ir.IntType(32)


def shuffle(builder: Any, a: Any, b: Any, order: Any) -> Any:
    """Code for the lanes `order` of vectors `a` and `b` joined."""
    return builder.shuffle_vector(a, b, ir.VectorType(I32, len(order))(list(order)))


def repeat(builder: Any, scalar: Any) -> Any:
    """Code for a vector with `scalar` in every lane."""
    one = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
    return shuffle(builder, one, one, [0] * LANES)


class Code:
    """Builds instructions from an intrinsic's arguments, which it knows by position."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder = context, builder
        self.kinds, self.values = signature.args, values

    def pointer(self, array: int, index: Any = None, scale: int = 1, row: Any = None) -> Any:
        b = self.builder
        view = self.context.make_array(self.kinds[array])(self.context, b, self.values[array])
        start = view.data
        if row is not None:
            start = b.gep(start, [b.mul(row, b.extract_value(view.shape, 1))])
        return start if index is None else b.gep(start, [b.mul(index, index.type(scale))])

    def _vector(self, pointer: Any, skip: int, lanes: int) -> Any:
        kind = ir.VectorType(pointer.type.pointee, lanes)
        return self.builder.bitcast(self.builder.gep(pointer, [I32(skip)]), kind.as_pointer())

    def load(self, pointer: Any, skip: int = 0, lanes: int = LANES) -> Any:
        return self.builder.load(self._vector(pointer, skip, lanes), align=4)

    def store(self, value: Any, pointer: Any, skip: int = 0) -> None:
        self.builder.store(value, self._vector(pointer, skip, value.type.count), align=4)

    def add_to(self, value: Any, pointer: Any, skip: int = 0) -> None:
        old = self.load(pointer, skip, value.type.count)
        self.store(self.builder.fadd(old, value, flags=FUSE), pointer, skip)

    def mix(self, *terms: tuple[Any, Any]) -> Any:
        """The sum of the terms' products."""
        total, *others = (self.builder.fmul(a, b, flags=FUSE) for a, b in terms)
        for other in others:
            total = self.builder.fadd(total, other, flags=FUSE)
        return total
