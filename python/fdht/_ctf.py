"""CTF parameters as the records that the core takes."""

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._batches import Items, common_batch, numbers

# The fields of fdht::Ctf, in its order.
_FIELDS = (
    "pixel_size",
    "defocus",
    "voltage",
    "cs",
    "amplitude_contrast",
    "phase_shift",
    "b_factor",
    "scale",
    "astigmatism",
    "astigmatism_angle",
)


def ctf_records(call: str, **given: ArrayLike) -> Items:
    """Broadcasts and checks the parameters. The scale is 1, and others left out are 0."""
    given = {"scale": 1, **given}
    columns = [numbers(name, given.get(name, 0)) for name in _FIELDS]
    table = np.empty(
        (*common_batch([column for column in columns if column.batch] or columns), len(_FIELDS))
    )
    for index, column in enumerate(columns):
        table[..., index] = column.array
    _core.check_ctfs(call, table.reshape(-1, len(_FIELDS)))
    return numbers("CTF parameters", table, (len(_FIELDS),))
