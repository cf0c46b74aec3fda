"""Large sparse matrix equations, solved in low-rank form.

`lyap` and `care` solve one equation, and an `Equation` can be solved again after a change. Options are
keywords; `options()` lists them.
"""

from ._analysis import hinf, hsv, poles, simulate
from ._design import Design, dlqe, dlqr, lqe, lqr
from ._equation import Equation, Option, kinds, options
from ._errors import (
    CallbackError,
    Error,
    InvalidInputError,
    NoSolutionError,
    NotConvergedError,
    RoundingWarning,
    StoppedError,
    UnsupportedError,
)
from ._library import initialize, version
from ._matrix import read_matrix
from ._model import Model, example, examples, read_model
from ._operator import Operator
from ._pencil import Pencil
from ._ranks import Whole, world
from ._reduction import h2, h2_norm, reduce, response
from ._solution import Solution
from ._solvers import care, cross, dare, dre, lyap, nare, stein, sylv

__all__ = [
    "CallbackError",
    "Design",
    "Equation",
    "Error",
    "InvalidInputError",
    "Model",
    "NoSolutionError",
    "NotConvergedError",
    "Operator",
    "Option",
    "Pencil",
    "RoundingWarning",
    "Solution",
    "StoppedError",
    "UnsupportedError",
    "Whole",
    "care",
    "cross",
    "dare",
    "dlqe",
    "dlqr",
    "dre",
    "example",
    "examples",
    "h2",
    "h2_norm",
    "hinf",
    "hsv",
    "initialize",
    "kinds",
    "lqe",
    "lqr",
    "lyap",
    "nare",
    "options",
    "poles",
    "read_matrix",
    "read_model",
    "reduce",
    "response",
    "simulate",
    "stein",
    "sylv",
    "version",
    "world",
]
