"""Finds an operator's basis from its key. A graph cannot hold objects, so the key is the repr."""

import ast
import atexit
import collections
from typing import cast

from .._ball import BallBasis
from .._basis import Basis
from .._harmonics import living_bases

_CLASSES: dict[str, type[Basis] | type[BallBasis]] = {
    "fdht.Basis": Basis,
    "fdht.BallBasis": BallBasis,
}

# These references keep the bases of a loaded program alive, or each call would build them again.
_rebuilt: collections.deque[Basis | BallBasis] = collections.deque(maxlen=16)
atexit.register(_rebuilt.clear)  # nanobind would report them as leaks.


def names_a_ball(key: str) -> bool:
    return key.startswith("fdht.BallBasis")


def find_basis(key: str) -> Basis | BallBasis:
    """The living basis with this repr, or else a new one."""
    basis = living_bases.get(key)
    if basis is None:
        basis = _build(key)
        _rebuilt.append(basis)
    return cast("Basis | BallBasis", basis)


def _build(key: str) -> Basis | BallBasis:
    """Builds the basis of a key. It may come from a file, so it is parsed and never evaluated."""
    try:
        call = ast.parse(key, mode="eval").body
        if not isinstance(call, ast.Call):
            raise ValueError("it is not a call")
        make = _CLASSES[ast.unparse(call.func)]
        arguments = [ast.literal_eval(value) for value in call.args]
        options = {str(option.arg): ast.literal_eval(option.value) for option in call.keywords}
    except (SyntaxError, KeyError, ValueError) as error:
        raise ValueError(
            f"the operator's basis is {key!r}, but the repr of an fdht.Basis or an fdht.BallBasis "
            "is expected; call the functions of fdht.torch, which take the basis itself"
        ) from error
    return make(*arguments, **options)
