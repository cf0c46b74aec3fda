"""Models from files, and the generated test problems."""

from collections.abc import Iterator
from ctypes import c_char_p

from ._library import FilePath, Handle, call, create, encode, properties, table
from ._matrix import Matrix, StoredMatrix, create_matrix, from_handle, to_handle


class Model:
    """Matrices under names, as in `model["A"]`: from `Model(A=A, B=B)`, `read_model` or `example`."""

    def __init__(self, handle: Handle | None = None, **matrices: "Matrix | None") -> None:
        self._handle = handle or create("lrme_model_create", destroy="lrme_model_destroy")
        for name, matrix in matrices.items():
            self[name] = matrix

    def __repr__(self) -> str:
        return f"<lrme.Model: {', '.join(self)}>"

    def keys(self) -> list[str]:
        """The names of the matrices."""
        return [name for (name,) in properties("lrme_model_info", self._handle, names=("name",))]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __setitem__(self, name: str, matrix: "Matrix | None") -> None:
        """None takes the matrix away."""
        handle = None if matrix is None else to_handle(name, matrix)
        call("lrme_model_set_matrix", self._handle, encode(name), handle)

    def _by_role(self) -> dict[str, StoredMatrix]:
        """The matrices that a solve takes, under the names that it gives them."""
        rows = properties("lrme_model_info", self._handle, names=("origin", "role"))
        matrices = {role: self[origin] for origin, role in rows if role}
        return {role: matrix for role, matrix in matrices.items() if matrix.shape != (0, 0)}

    def _matrix(self, name: str) -> Handle:
        return create_matrix("lrme_model_matrix", self._handle, encode(name))

    def __contains__(self, name: str) -> bool:
        return bool(self._matrix(name))

    def __getitem__(self, name: str) -> StoredMatrix:
        if matrix := self._matrix(name):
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
