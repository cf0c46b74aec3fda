"""The systems of python-control, SciPy and pyMOR as models. None of these packages is imported for it."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse

from ._model import Model
from ._solution import Solution

UNSPECIFIED = -1  # the sample time of a discrete model that names none


class _HasDt(Protocol):
    @property
    def dt(self) -> Any: ...


class _HasSamplingTime(Protocol):
    @property
    def sampling_time(self) -> Any: ...


ModelLike: TypeAlias = "Mapping[str, Any] | Solution | _HasDt | _HasSamplingTime"


def _is_instance(value: object, module: str, *classes: str) -> bool:
    """No object has its class from a module that was never imported."""
    types = (getattr(sys.modules.get(module), name, None) for name in classes)
    return any(isinstance(found, type) and isinstance(value, found) for found in types)


def _state_space(system: Any, dt: float | bool | None) -> Model:
    return Model(A=system.A, B=system.B, C=system.C, D=system.D, Ts=UNSPECIFIED if dt is True else dt)


def _pymor_terms(operator: Any, factor: float = 1) -> Iterator[tuple[float, Any]]:
    """The operators that are summed, with their coefficients."""
    if _is_instance(operator, "pymor.operators.constructions", "LincombOperator"):
        for coefficient, term in zip(operator.evaluate_coefficients(None), operator.operators, strict=True):
            yield from _pymor_terms(term, factor * coefficient)
    else:
        yield factor, operator


def pymor_system_matrix(operator: Any) -> dict[str, Any]:
    """A, U and V of a sum, in which a term of low rank stays in factors."""
    to_matrix = sys.modules["pymor.algorithms.to_matrix"].to_matrix
    A, left, right = scipy.sparse.csr_matrix((operator.range.dim, operator.source.dim)), [], []
    for factor, term in _pymor_terms(operator):
        if _is_instance(term, "pymor.operators.constructions", "LowRankOperator"):
            core = np.linalg.inv(term.core) if term.inverted else term.core
            left.append(factor * term.left.to_numpy() @ core)
            right.append(term.right.to_numpy())
        else:
            A = A + factor * to_matrix(term, format="csr")
    return {"A": A} | ({"U": np.hstack(left), "V": np.hstack(right)} if left else {})


def _from_pymor(system: Any) -> Model:
    if system.parametric:
        raise TypeError("the pyMOR model has parameters; pass the matrices of its to_matrices(mu=...)")
    to_matrix = sys.modules["pymor.algorithms.to_matrix"].to_matrix
    names = {name: name for name in "BCDE"}
    if _is_instance(system, "pymor.models.iosys", "SecondOrderModel"):
        # lrme's second-order form has neither a feedthrough nor discrete time. pyMOR calls the damping E.
        if system.sampling_time or scipy.sparse.coo_array(to_matrix(system.D)).count_nonzero():
            system = system.to_lti()
        else:
            names = {"M": "M", "D": "E", "K": "K", "B": "B", "Cp": "Cp", "Cv": "Cv"}
    matrices = {ours: to_matrix(getattr(system, theirs), format="csr") for ours, theirs in names.items()}
    if "K" not in matrices:
        matrices |= pymor_system_matrix(system.A)
    return Model(**matrices, Ts=system.sampling_time)


def as_model(value: Any) -> Model | None:
    """The model that a value stands for, or None if it is no kind of system."""
    if isinstance(value, np.ndarray):
        return None
    if isinstance(value, Model):
        return value
    if isinstance(value, Mapping) and not scipy.sparse.issparse(value):  # the format dok is a dict
        return Model(value)
    if isinstance(value, Solution):
        value._require_reduced_model()
        return value.model()
    if _is_instance(value, "control", "StateSpace", "TransferFunction"):
        return _state_space(sys.modules["control"].ss(value), value.dt)
    if _is_instance(value, "scipy.signal", "lti", "dlti"):
        return _state_space(value.to_ss(), value.dt or 0)
    if _is_instance(value, "pymor.models.iosys", "LTIModel", "SecondOrderModel"):
        return _from_pymor(value)
    return None


def require_model(value: Any) -> Model:
    if (model := as_model(value)) is None:
        raise TypeError(f"{type(value).__name__} is no model, nor a linear system of control, SciPy or pyMOR")
    return model
