"""What a design needs to know of its weight before the solve."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse

# Above this order and rank the library finds a feedback much faster than the Riccati solution.
LARGE_ORDER, HIGH_RANK = 1000, 256


def has_high_rank(W: Any, size: int) -> bool:
    """Whether a weight of this size surely has; a 1 x 1 one is a multiple of the identity.

    With a diagonal of signs, the rank is at least the squared count of those over the sum of all squares.
    """
    if W.shape != (size, size):
        return W.shape == (1, 1) and size > HIGH_RANK
    diagonal = np.abs(W.diagonal())
    scales = np.divide(1, diagonal, out=np.zeros(size), where=diagonal > 0)
    if scipy.sparse.issparse(W):
        squares = scales @ (W.multiply(W) @ scales)
    else:
        squares = scales @ np.einsum("ij,ij,j->i", W, W, scales)
    return bool(np.count_nonzero(diagonal) ** 2 > HIGH_RANK * squares)
