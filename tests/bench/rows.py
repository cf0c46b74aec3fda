"""The benchmark set. A new problem is one row."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    name: str
    equation: str
    model: str  # a MAT file or a folder in LRME_DATA, or the name of an example
    size: int  # of an example
    # The peers known to solve it, the fastest first, each with the setting that suits it best here.
    peers: dict[str, str]
    by_default: bool = True
    shift: float = 0  # the system matrix is A - shift E
    order: int = 0  # of a reduced model
    ports: int = 0  # the inputs and outputs that are kept, if not all
    gamma: float = 0  # of an H-infinity feedback, against a random disturbance
    times: range = range(0)  # of a differential equation


ROWS = [
    Row("rail-lyap", "lyap", "rail_79841.mat", 0, {"cmess": "wachspress", "mmess": "", "pymor": ""}),
    Row("rail-care", "care", "rail_79841.mat", 0, {"cmess": "wachspress", "mmess": "", "pymor": ""}),
    Row("fdm", "lyap", "fdm", 350, {"cmess": "heuristic", "mmess": "", "pymor": ""}),
    Row("cube-22", "care", "cube", 22, {"mmess": "", "cmess": "umfpack", "pymor": ""}),
    Row("cube-32", "care", "cube", 32, {"mmess": "", "cmess": "umfpack", "pymor": ""}),
    Row("heat", "lyap", "heat", 30, {"mmess": "krylov", "cmess": "umfpack wachspress", "pymor": ""}),
    Row("toeplitz", "care", "toeplitz", 100000, {"pymor": "", "mmess": "", "cmess": ""}),
    Row("fdm-stein", "stein", "fdm-discrete", 350, {}),
    Row("fdm-dare", "dare", "fdm-discrete", 350, {}),
    Row("bips", "lyap", "bips98_606.mat", 0, {"mmess": ""}, shift=0.05),
    Row("stokes", "care", "stokes", 150, {"mmess": ""}),
    Row("chain", "lyap", "chain", 7000, {"mmess": ""}),
    Row("index-3", "lyap", "chain-constrained", 7000, {"mmess": ""}),
    Row("circuit", "lyap", "rlc", 142, {}),
    Row("fdm-s", "sylv", "fdm-s", 350, {}),
    Row("transport", "nare", "nare2", 100000, {}),
    Row("fdm-nare", "nare", "nare3", 350, {}),
    Row("rail-reduce", "reduce", "rail_79841.mat", 0, {"pymor": ""}, order=50),
    Row("reduce-5177", "reduce", "rail_5177.mat", 0, {"pymor": ""}, by_default=False, order=50),
    Row("irka", "irka", "rail_1357.mat", 0, {"mmess": ""}, by_default=False, order=20),
    Row("robust", "care", "rail_5177.mat", 0, {"mmess": ""}, by_default=False, gamma=2),
    Row("bilinear", "bilinear", "robin", 28, {"mmess": ""}, by_default=False),
    Row("dre", "dre", "rail_371", 0, {"mmess": ""}, by_default=False, times=range(0, 301, 20)),
    Row("hinf", "hinf", "fdm", 32, {"pymor": ""}, by_default=False),
    Row("solid", "reduce", "solid", 6, {"pymor": ""}, by_default=False, order=30),
    Row("field", "field", "square", 200, {}, by_default=False),
    Row("field-unstable", "field", "square", 200, {}, by_default=False, shift=-4.5),
    Row("rail-small", "lyap", "rail_5177.mat", 0, {}, by_default=False),
    Row("heat-50", "lyap", "heat", 50, {}, by_default=False),
    Row("heat-100", "lyap", "heat", 100, {}, by_default=False),
    *(Row(f"cube-lyap-{k}", "lyap", "cube", k, {}, by_default=False, ports=2) for k in (32, 48, 64, 80, 100)),
    *(Row(f"stokes3d-{k}", "lyap", "stokes3d", k, {}, by_default=False) for k in (16, 24, 32, 48)),
    Row("fdm-large", "lyap", "fdm", 1100, {}, by_default=False),
    Row("fdm-large-care", "care", "fdm", 1100, {}, by_default=False),
]
