"""Models from files, and the generated test problems."""

import re
from collections.abc import Iterator, Mapping, MutableMapping
from ctypes import c_char_p
from typing import Any

from ._errors import Error
from ._library import FilePath, Handle, call, create, encode, properties, table
from ._matrix import Matrix, StoredMatrix, create_matrix, from_handle, to_handle


class Model(MutableMapping[str, StoredMatrix]):
    """A mapping from names to matrices: from `Model(A=A, B=B)`, `Model(a_dict)`, `read_model` or `example`.

    Reading a matrix gives a copy. Names match in either letter case.
    """

    def __init__(
        self, source: "Handle | Mapping[str, Any] | None" = None, /, **matrices: "Matrix | None"
    ) -> None:
        if isinstance(source, Handle):
            self._handle, source = source, None
        else:
            self._handle = create("lrme_model_create", destroy="lrme_model_destroy")
        given = source._handles() if isinstance(source, Model) else dict(source or {})
        for name, matrix in (given | matrices).items():
            if not name.startswith("__"):  # as in the result of scipy.io.loadmat
                self[name] = matrix

    # Matrices have no single truth value to compare by.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._handles(),)

    def __repr__(self) -> str:
        return f"<lrme.Model: {', '.join(self)}>"

    def __iter__(self) -> Iterator[str]:
        return iter([name for (name,) in properties("lrme_model_info", self._handle, names=("name",))])

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __setitem__(self, name: str, matrix: "Matrix | Handle | None") -> None:
        """None takes the matrix away."""
        handle = None if matrix is None else to_handle(name, matrix)
        call("lrme_model_set_matrix", self._handle, encode(name), handle)

    def __delitem__(self, name: str) -> None:
        if name not in self:
            raise KeyError(name)
        rows = list(properties("lrme_model_info", self._handle, names=("name", "origin")))
        exact = [own for own, origin in rows if name in (own, origin)]
        self[(exact or [own for own, _ in rows if own.lower() == name.lower()] or [name])[0]] = None

    def _handles(self, allow_damaged: bool = False) -> dict[str, Handle]:
        """Each matrix, in the library's memory. A damaged one becomes 1 x 0, which a solve still refuses."""
        handles = {}
        if allow_damaged:  # a bilinear term that is complex, say, is not listed among the matrices
            (others,) = call("lrme_model_info", self._handle, 0, b"others", outputs=(c_char_p,))
            handles = {name: to_handle(name, [[]]) for name in re.findall(r"(?m)\b[Nn]\d+$", others)}
        for name in self:
            try:
                handles[name] = self._matrix(name)
            except Error:
                if not allow_damaged:
                    raise
                handles[name] = to_handle(name, [[]])
        return handles

    def _by_role(self) -> dict[str, StoredMatrix]:
        """The matrices that a solve takes, under the names that it gives them."""
        rows = properties("lrme_model_info", self._handle, names=("origin", "role"))
        matrices = {role: self[origin] for origin, role in rows if role}
        return {role: matrix for role, matrix in matrices.items() if matrix.shape != (0, 0)}

    def _matrix(self, name: str) -> Handle:
        return create_matrix("lrme_model_matrix", self._handle, encode(name))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(self._matrix(name))

    def __getitem__(self, name: str) -> StoredMatrix:
        if isinstance(name, str) and (matrix := self._matrix(name)):
            return from_handle(matrix)
        raise KeyError(name)

    def write(self, path: FilePath) -> None:
        """Writes a MAT file if the path ends in .mat, and otherwise a folder of Matrix Market files."""
        call("lrme_model_write", self._handle, encode(path))


def read_model(path: FilePath) -> Model:
    """Opens a MAT file, a folder of A.mtx, E.mtx, ..., or the stem of the files NAME.A, NAME.E, ...."""
    return Model(create("lrme_model_read", encode(path), destroy="lrme_model_destroy"))


def example(name: str, size: int = 0) -> Model:
    """Generates one of the `examples()`, by default at its usual size."""
    return Model(create("lrme_model_example", encode(name), size, destroy="lrme_model_destroy"))


def examples() -> dict[str, str]:
    """The names and descriptions of the test problems."""
    return dict(table("lrme_example_info", outputs=(c_char_p, c_char_p)))
