"""The tables that `./run papers` fills. doc/papers.md names their sources."""

from dataclasses import dataclass

from rows import ROWS


@dataclass(frozen=True)
class Table:
    name: str
    equation: str
    model: str  # a MAT file in LRME_DATA, or the name of an example
    size: int  # of an example
    tolerance: float
    count: str  # the field of the result that is compared
    entries: dict[str, int | None]  # lrme's flags, and the published count
    collocated: int = 0  # keep this many columns of B, and take C = B'
    shift: float = 0  # the system matrix is A - shift E
    output_weight: float = 1  # multiplies C
    second_size: int = 0  # take A2 and G from the example of this size
    flags: str = ""  # for all its runs
    as_published: bool = True  # no shift is repeated to save a factorisation


def methods(names: str, counts: list[int] | None = None) -> dict[str, int | None]:
    flags = [f"--method {name}" for name in names.split()]
    return dict(zip(flags, counts, strict=True)) if counts else dict.fromkeys(flags)


def shifts(method: str, strategy: str, window: int = 0) -> str:
    return f"--method {method} --shifts {strategy}" + (f" --shift-window {window}" if window else "")


def cycle(method: str, strategy: str, count: int, large: int, small: int) -> str:
    sizes = f" --ritz-large {large} --ritz-small {small}" + (f" --shift-count {count}" if count else "")
    return shifts(method, strategy) + sizes


def radi_paper(counts: list[int]) -> dict[str, int | None]:
    flags = [
        shifts("radi", "penzl"),
        *(shifts("radi", "hamiltonian", window) for window in (2, 6, 1000)),
        *(shifts("radi", "residual-min", window) for window in (2, 6)),
        "--method rksm",
        "--method eksm",
    ]
    return dict(zip(flags, counts, strict=True))


def comparison(counts: list[int | None]) -> dict[str, int | None]:
    flags = [
        *methods("eksm rksm trksm geksm"),
        *(shifts(method, "hamiltonian", 2) for method in ("ilrsi", "radi")),
        *(shifts(method, "projection", 2) for method in ("newton-galerkin", "newton-inexact")),
    ]
    return {flag: count for flag, count in zip(flags, counts, strict=True) if count}


def adi(
    penzl: tuple[int, int, int], ritz_small: int, windows: tuple[int, int], counts: list[int]
) -> dict[str, int | None]:
    flags = [
        cycle("adi", "penzl", *penzl),
        cycle("adi", "wachspress", 0, 20, ritz_small),
        shifts("adi", "projection", windows[0]),
        shifts("adi", "residual-min", windows[1]),
    ]
    return dict(zip(flags, counts, strict=True))


def newton(ritz_small: int, counts: list[int]) -> dict[str, int | None]:
    flags = [
        shifts("newton", "projection", 3),
        cycle("newton", "wachspress", 0, 20, 20),
        shifts("newton-galerkin", "projection", 3),
        cycle("newton-galerkin", "wachspress", 0, 20, ritz_small),
    ]
    return dict(zip(flags, counts, strict=True))


def nare(name: str, tolerance: float, ritz: tuple[int, int], window: int, counts: list[int]) -> Table:
    flags = [
        cycle("newton", "penzl", 0, *ritz),
        shifts("newton", "projection", 1),
        shifts("newton", "hamiltonian", 1),
        shifts("newton", "residual-min", window),
    ]
    return Table(name, "nare", name, 0, tolerance, "steps", dict(zip(flags, counts, strict=True)))


def hewer(name: str, tolerance: float, adi_steps: int, smith_steps: int | None) -> Table:
    """The published counts are the Newton steps times the middle of the range of inner steps.

    A step of the paper's ADI is two of lrme's.
    """
    entries = {
        "--method radi": None,
        "--method newton": None,
        shifts("newton", "single"): 2 * adi_steps,
        "--method smith --max-steps 50000": smith_steps,
        "--method smith-split --max-steps 50000": None,
    }
    return Table(name, "dare", name, 0, tolerance, "steps", entries, as_published=False)


def band(name: str, model: str, size: int, edges: str, counts: list[int]) -> Table:
    entries = methods("rksm eksm adi", counts)
    return Table(name, "lyap", model, size, 1e-8, "dimension", entries, flags=f"--band {edges}")


RAIL = "rail_79841.mat"
FDM = adi((10, 20, 10), 20, (2, 3), [157, 99, 104, 77]) | {shifts("adi", "residual-projection"): 113}
FDM_CARE = newton(10, [275, 305, 89, 101]) | {shifts("newton", "hamiltonian", 1): 317}
FDM_S: dict[str, int | None] = {
    cycle("adi", "penzl", 20, 10, 10): 55,
    cycle("adi", "wachspress", 12, 10, 10): 48,
    shifts("adi", "projection", 2): 36,
    shifts("adi", "residual-projection"): 42,
    shifts("adi", "residual-min", 2): 36,
}

PAPERS = [
    Table("cube-1", "care", "cube", 22, 1e-11, "steps", radi_paper([97, 119, 99, 75, 122, 103, 83, 111]), 1),
    Table("cube-10", "care", "cube", 22, 1e-11, "steps", radi_paper([135, 139, 100, 74, 87, 90, 79, 91]), 10),
    Table(
        "cube-32",
        "care",
        "cube",
        32,
        1e-8,
        "dimension",
        comparison([1200, 460, 470, 1300, 520, 520, 550, 1120]),
    ),
    Table(
        "toeplitz",
        "care",
        "toeplitz",
        100000,
        1e-8,
        "dimension",
        comparison([600, 320, 260, 600, 340, 280, 300, 350]),
    ),
    Table(
        "stokes",
        "care",
        "stokes",
        150,
        1e-8,
        "dimension",
        comparison([250, 125, None, None, 175, 110, 140, 320]),
    ),
    Table("fdm", "lyap", "fdm", 350, 1e-10, "steps", FDM),
    Table("fdm-care", "care", "fdm", 350, 1e-9, "steps", FDM_CARE),
    Table("chain", "lyap", "chain", 7000, 1e-8, "steps", adi((50, 80, 80), 10, (1, 1), [476, 370, 167, 153])),
    Table("rail", "lyap", RAIL, 0, 1e-10, "steps", adi((20, 40, 40), 10, (3, 1), [54, 47, 60, 49])),
    Table("rail-care", "care", RAIL, 0, 1e-9, "steps", newton(20, [230, 221, 52, 41]), output_weight=10),
    band("fdm-band", "fdm", 350, "10,1000", [65, 130, 800]),
    band("rail-band", RAIL, 0, "0.01,10", [273, 1260, 588]),
    Table("fdm-s", "sylv", "fdm-s", 200, 1e-9, "steps", FDM_S, second_size=183),
    nare("nare1", 1e-10, (10, 10), 1, [77, 45, 55, 59]),
    nare("nare2", 1e-9, (50, 40), 2, [413, 230, 242, 177]),
    nare("nare3", 1e-8, (10, 10), 1, [408, 362, 626, 345]),
    Table(
        "stein",
        "stein",
        "stein",
        0,
        1e-10,
        "steps",
        {"--method adi": 68, "--method smith": None},
        as_published=False,
    ),
    hewer("dare1", 1e-8, 70, 2860),
    hewer("dare1-fine", 1e-8, 132, 23832),
    hewer("dare2", 1e-8, 255, 4029),
    hewer("dare3", 1e-12, 80, None),
]

# The methods against auto, with their default options, on the benchmark's rows.
NAMED = {
    "lyap": "eksm geksm rksm trksm",
    "care": "eksm geksm rksm trksm ilrsi newton newton-galerkin newton-inexact",
    "stein": "smith",
    "dare": "newton smith",
    "sylv": "adi",
    "nare": "newton newton-galerkin",
}
RACES = [
    Table(
        f"race-{row.name}",
        row.equation,
        row.model,
        row.size,
        1e-8,
        "rank",
        methods(f"auto {NAMED[row.equation]}"),
        shift=row.shift,
        as_published=False,
    )
    for row in ROWS
    if row.by_default and row.equation in NAMED
]
