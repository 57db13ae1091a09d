"""Feeds arrays of any layout to the compiled core, a piece at a time.

Pieces bound the memory that conversions take, and let Python see Ctrl-C between them.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, Protocol, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._masks import mask_of, warn_of_mask

Array = NDArray[Any]
Shape = tuple[int, ...]

# The values that one piece holds. A judgement: it is large enough to hide the cost of a call, and
# small enough to keep copies small and Ctrl-C prompt.
PIECE_VALUES = 1 << 22
OTHER_KIND = 'complex images and coefficients need a basis with kind="complex"'
COMPLEX_FILTER = 'a complex filter needs a basis with kind="complex"'
TAKE_A_PART = "pass their real part, or their magnitude"


def advice_on_complex(name: str) -> str:
    return OTHER_KIND if name in ("images", "coefficients") else TAKE_A_PART


def refuse_complex(name: str, dtype: object, advice: str) -> NoReturn:
    raise TypeError(f"{name} have dtype {dtype}, but real values are expected here; {advice}")


def batch_axes(name: str, shape: Shape, item: Shape) -> Shape:
    """Returns the leading axes of `shape`, and raises ValueError unless the rest is `item`."""
    axes = len(shape) - len(item)
    if axes < 0 or shape[axes:] != item:
        expected = ", ".join(["...", *map(str, item)])
        raise ValueError(f"{name} have shape {shape}, but ({expected}) is expected")
    return shape[:axes]


def as_array(
    values: ArrayLike,
    name: str,
    *,
    allow_complex: bool = False,
    if_complex: str = TAKE_A_PART,
    allow_mask: bool = False,
) -> Array:
    """Views `values` as an array of numbers, with no copy if it is one in memory.

    A mask is dropped, with a warning unless the caller deals with it and passes `allow_mask`.
    """
    if type(values) is np.ndarray:
        array = values
    elif hasattr(values, "__dlpack__") and not isinstance(values, np.ndarray):
        try:
            array = np.from_dlpack(cast(Any, values))
        except (BufferError, RuntimeError, TypeError) as error:
            raise TypeError(
                f"{name} cannot be read ({error}); pass a plain tensor on the CPU"
            ) from error
    else:
        array = np.asarray(values)
        if not allow_mask and mask_of(values) is not None:
            warn_of_mask(name)
    kind = array.dtype.kind
    if kind == "c" and not allow_complex:
        refuse_complex(name, array.dtype, if_complex)
    if kind not in "fciub":
        raise TypeError(f"{name} have dtype {array.dtype}, but numbers are expected")
    return array


def is_ready(values: object, item: Shape, dtype: np.dtype[Any]) -> TypeGuard[Array]:
    """Whether the core can take `values` as one item directly, without the cost of `map_items`."""
    return (
        type(values) is np.ndarray
        and values.shape == item
        and values.dtype is dtype
        and values.flags.carray
    )


class Items:
    """An array seen as a batch of items of one shape, which the core needs in one dtype."""

    __slots__ = ("array", "batch", "dtype", "item", "must_be_finite", "name")

    def __init__(self, name: str, values: ArrayLike, item: Shape, dtype: np.dtype[Any]) -> None:
        self.name, self.item, self.dtype = name, item, dtype
        self.must_be_finite = False
        self.array = as_array(
            values, name, allow_complex=dtype.kind == "c", if_complex=advice_on_complex(name)
        )
        self.batch = batch_axes(name, self.array.shape, item)

    def piece(self, batch: Shape, start: int, stop: int) -> Array:
        """Items `start` to `stop`, after broadcasting to `batch`. It copies only if it must."""
        array = self.array
        if batch != self.batch:
            array = np.broadcast_to(array, batch + self.item)
        if array.flags.c_contiguous or len(batch) <= 1:
            array = array.reshape(math.prod(batch), *self.item)[start:stop]
        else:
            array = array[np.unravel_index(np.arange(start, stop), batch)]
        return np.require(array, self.dtype, ["C", "A"])

    def argument(self, batch: Shape, start: int, stop: int) -> Array:
        """As `piece`, but a value that serves all images is passed once."""
        if math.prod(self.batch) == 1:
            return self.piece(self.batch, 0, 1)
        return self.piece(batch, start, stop)

    def finite(self) -> "Items":
        """Marks the values as ones that must be finite, which `for_each_piece` then checks."""
        self.must_be_finite = True
        return self

    def check_finite(self) -> "Items":
        for start, stop in spans(self.batch, PIECE_VALUES // math.prod(self.item)):
            values = self.piece(self.batch, start, stop).ravel()
            if (bad := np.flatnonzero(~np.isfinite(values))).size:
                index = np.unravel_index(start * math.prod(self.item) + bad[0], self.array.shape)
                where = f"[{', '.join(map(str, index))}]" if index else ""
                raise ValueError(
                    f"{self.name}{where} is {values[bad[0]]}; every value must be finite"
                ) from None
        return self


def numbers(name: str, values: ArrayLike, item: Shape = ()) -> Items:
    return Items(name, values, item, np.dtype(np.float64))


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


class Batched(Protocol):
    name: str
    batch: Shape


def common_batch(operands: Sequence[Batched]) -> Shape:
    if len(operands) == 1:
        return operands[0].batch
    try:
        return np.broadcast_shapes(*(operand.batch for operand in operands))
    except ValueError:
        shapes = " and ".join(f"{operand.name} {operand.batch}" for operand in operands)
        raise ValueError(
            f"the batch axes of {shapes} do not broadcast; "
            "give one for each image or volume, or one for all"
        ) from None


def piece_length(values_per_item: int, threads: int) -> int:
    """The number of items in a piece, which is a multiple of the number of threads."""
    return max(1, PIECE_VALUES // (values_per_item * min(threads, 2))) * threads


def spans(batch: Shape, length: int) -> Iterator[tuple[int, int]]:
    """The (start, stop) of each piece. An empty batch has one, so that the core checks its call."""
    count, length = math.prod(batch), max(1, length)
    for start in range(0, max(1, count), length):
        yield start, min(count, start + length)


def for_each_piece(
    function: Callable[..., object],
    operands: Sequence[Items],
    length: int,
    out: Array | None = None,
) -> None:
    """Calls function(*inputs), and passes the piece's rows of `out` too if there is one.

    Operands after the first are per-image arguments.
    """

    def check_finite() -> None:
        for operand in operands:
            if operand.must_be_finite:
                operand.check_finite()

    batch = common_batch(operands)
    if math.prod(batch) > length:
        check_finite()  # The core would refuse a later piece after earlier ones took effect.
    first, *arguments = operands
    try:
        for start, stop in spans(batch, length):
            function(
                first.piece(batch, start, stop),
                *(argument.argument(batch, start, stop) for argument in arguments),
                *(() if out is None else (out[start:stop],)),
            )
    except ValueError:
        check_finite()  # This names the bad value's index, which the core knows only flattened.
        raise


def map_items(
    function: Callable[..., object],
    operands: Sequence[Items],
    item: Shape,
    dtype: DTypeLike,
    length: int,
    out: Array | None = None,
    *,
    in_place: bool = False,
) -> Array:
    """Calls function(*inputs, output) on each piece, and returns all the output."""
    batch = common_batch(operands)
    if out is None:
        out = np.empty(batch + item, dtype)
    else:
        _check_out(out, batch + item, np.dtype(dtype), operands, in_place)
    rows = np.asarray(out).reshape(math.prod(batch), *item)
    for_each_piece(function, operands, length, rows)
    return out


def check_like(out_shape: Shape, out_dtype: object, shape: Shape, dtype: object) -> None:
    if out_shape != shape or out_dtype != dtype:
        raise ValueError(
            f"out is {out_dtype} of shape {out_shape}, but {dtype} of shape {shape} is expected"
        )


def _check_out(
    out: object, shape: Shape, dtype: np.dtype[Any], operands: Sequence[Items], in_place: bool
) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out is a {type(out).__name__}, but a NumPy array is expected")
    check_like(out.shape, out.dtype, shape, dtype)
    if not (out.flags.c_contiguous and out.flags.aligned and out.flags.writeable):
        raise ValueError("out must be C-contiguous, aligned and writable; make it with numpy.empty")
    for operand in operands:
        if not np.may_share_memory(out, operand.array):
            continue
        same = operand.array.__array_interface__ == out.__array_interface__
        if not (in_place and same and operand is operands[0]):
            raise ValueError(f"out overlaps the {operand.name}; give it its own memory")
