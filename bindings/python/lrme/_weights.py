"""What a design needs to know of its weight before the solve."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse

from ._export import dense

# Above this order and rank the library finds a feedback much faster than the Riccati solution.
LARGE_ORDER, HIGH_RANK = 1000, 256
SAMPLED_STATES = 320


def has_high_rank(W: Any, size: int) -> bool:
    """Whether a weight of this size surely has a high rank; a 1 x 1 one is a multiple of the identity.

    The rank is at least that of the part on a few hundred states, which is scaled to a diagonal of signs.
    """
    if W.shape != (size, size):
        return W.shape == (1, 1) and size > HIGH_RANK
    diagonal = np.abs(W.diagonal())
    weighed = np.flatnonzero(diagonal)
    if len(weighed) <= HIGH_RANK:
        return False
    states = np.unique(weighed[np.linspace(0, len(weighed) - 1, SAMPLED_STATES).astype(int)])
    part = dense(W.tocsr()[states][:, states]) if scipy.sparse.issparse(W) else W[np.ix_(states, states)]
    roots = np.sqrt(diagonal[states])
    with np.errstate(all="ignore"):
        part = part / roots / roots[:, None]
    return bool(np.isfinite(part).all() and np.linalg.matrix_rank(part, hermitian=True) > HIGH_RANK)
