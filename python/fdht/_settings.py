"""The arguments of a basis, as plain values."""

import operator
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from . import _core

Kind = Literal["real", "complex"]
Order = Literal["eigenvalue", "angular"]
Method = Literal["fast", "chebyshev", "dense"]
Boundary = Literal["dirichlet", "neumann"]


def whole_number(name: str, value: Any) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}, but a whole number is expected") from None
    if abs(number) >= 2**31:
        raise ValueError(f"{name} is {number}, but must be below 2**31")
    return number


def precision_name(dtype: DTypeLike) -> str:
    name = np.dtype(dtype).name
    if name not in ("float32", "float64"):
        raise ValueError(
            f'dtype is {name}; give "float32" or "float64", and choose complex values with kind'
        )
    return name


def _pair(name: str, value: Any, meaning: str) -> tuple[Any, Any]:
    try:
        first, second = [] if isinstance(value, str) else value
    except (TypeError, ValueError):
        raise TypeError(f"{name} is {value!r}, but {meaning} is expected") from None
    return first, second


def _checked_size(size: Any) -> int | tuple[int, int]:
    """Returns one number for a square, however it was given."""
    if not isinstance(size, tuple | list) and np.ndim(size) == 0:
        return whole_number("size", size)
    sides = _pair("size", size, "a whole number or (rows, columns)")
    rows, columns = (whole_number("size", side) for side in sides)
    return rows if rows == columns else (rows, columns)


class Settings(NamedTuple):
    """The arguments of a `Basis`. Pickles hold these fields in this order.

    Those of version 1 end with `threads`.
    """

    size: int | tuple[int, int]
    bandlimit: float | None = None
    eps: float | None = None
    dtype: str = "float64"
    kind: Kind = "real"
    radius: float | None = None
    max_order: int | None = None
    order: Order = "eigenvalue"
    method: Method = "fast"
    threads: int | None = None
    boundary: Boundary = "dirichlet"
    inner_radius: float = 0.0
    centre: tuple[float, float] | None = None

    @classmethod
    def checked(cls, size: Any, *arguments: Any) -> "Settings":
        return cls(_checked_size(size), *_checked(cls._fields[1:], arguments))

    @classmethod
    def of(cls, core: Any, dtype: str, threads: int | None) -> "Settings":
        options = core.options()
        return cls(
            _checked_size(core.shape()),
            options.bandlimit,
            options.eps,
            dtype,
            options.kind.name,
            options.radius,
            options.max_order,
            options.order.name,
            options.method.name,
            threads,
            options.boundary.name,
            options.inner_radius,
            options.centre and tuple(options.centre),
        )

    @property
    def shape(self) -> tuple[int, int]:
        return self.size if isinstance(self.size, tuple) else (self.size, self.size)

    @property
    def module(self) -> Any:
        """The core's classes in this precision."""
        return getattr(_core, self.dtype)

    def options(self) -> Any:
        return _filled(_core.Options(), self)

    def build(self) -> Any:
        return self.module.Basis(self.shape, self.options())


class BallSettings(NamedTuple):
    """The arguments of a `BallBasis`. Pickles hold these fields in this order."""

    size: int
    bandlimit: float | None = None
    eps: float | None = None
    dtype: str = "float64"
    kind: Kind = "real"
    radius: float | None = None
    max_degree: int | None = None
    threads: int | None = None

    @classmethod
    def checked(cls, *arguments: Any) -> "BallSettings":
        return cls(*_checked(cls._fields, arguments))

    def build(self) -> Any:
        return getattr(_core, self.dtype).BallBasis(self.size, _filled(_core.BallOptions(), self))


_CHOICES = ("kind", "order", "method", "boundary")


def _checked(names: tuple[str, ...], arguments: tuple[Any, ...]) -> list[Any]:
    """Checks the types. The core checks the values."""
    fields = dict(zip(names, arguments, strict=True))
    for name, value in fields.items():
        if name == "dtype":
            fields[name] = precision_name(value)
        elif name in _CHOICES:
            choices = list(getattr(_core, name.title()).__members__)
            if value not in choices:
                raise ValueError(
                    f"{name} is {value!r}; give one of {', '.join(map(repr, choices))}"
                )
        elif name == "centre" and value is not None:
            fields[name] = tuple(map(float, _pair(name, value, "(row, column)")))
        elif name == "inner_radius":
            fields[name] = 0.0 if value is None else float(value)
        elif name == "size" or value is not None:
            is_whole = name in ("size", "max_order", "max_degree", "threads")
            fields[name] = whole_number(name, value) if is_whole else float(value)
    return list(fields.values())


def _filled(options: Any, settings: Settings | BallSettings) -> Any:
    for name, value in settings._asdict().items():
        if name not in ("size", "dtype"):
            setattr(
                options, name, getattr(_core, name.title())[value] if name in _CHOICES else value
            )
    return options


def as_arguments(settings: Settings | BallSettings) -> str:
    changed = [
        f"{name}={getattr(settings, name)!r}"
        for name, default in settings._field_defaults.items()
        if getattr(settings, name) != default
    ]
    return ", ".join([str(settings.size), *changed])


def optional_whole_number(name: str, value: Any) -> int | None:
    return None if value is None else whole_number(name, value)
