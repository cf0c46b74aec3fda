"""The benchmark's results as text and as a plot."""

from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from measure import Run

HEADER = (
    f"{'row':15}{'solver':8}{'seconds':>9}{'bound':>8}{'fact.':>7}{'steps':>7}{'columns':>9}{'peak MB':>9}"
)
HEADER += f"{'residual':>10}{'ratio':>9}"


@dataclass
class Result:
    row: str
    equation: str
    unknowns: int
    lrme: Run
    lower_bound: float | None
    peers: list[Run]
    lyapunov: Run | None = None  # lrme on one Gramian of a reduced model, or on the outputs of a field

    def ratio(self, peer: Run) -> float | None:
        """How many times as fast lrme is; at least, if the peer ran out of time."""
        if self.lrme.outcome != "solved" or peer.outcome not in ("solved", "timeout"):
            return None
        return peer.seconds / self.lrme.seconds if peer.seconds and self.lrme.seconds else None

    def ratio_to_fastest(self) -> float | None:
        return min(filter(None, map(self.ratio, self.peers)), default=None)


def mean_ratio(results: list[Result]) -> float | None:
    ratios = list(filter(None, map(Result.ratio_to_fastest, results)))
    return geometric_mean(ratios) if ratios else None


def cell(value: float | None, width: int, form: str, prefix: str = "") -> str:
    return ("-" if value is None else prefix + format(value, form)).rjust(width)


def describe(result: Result, run: Run) -> str:
    own = run is result.lrme
    over = ">" if run.outcome == "timeout" else ""
    line = f"{result.row if own else '':15}{run.solver:8}" + cell(run.seconds, 9, ".2f", over)
    line += cell(result.lower_bound if own else None, 8, ".2f")
    line += cell(run.report.get("factorizations"), 7, "d") + cell(run.report.get("steps"), 7, "d")
    line += cell(run.columns, 9, "d") + cell(run.peak_bytes and run.peak_bytes / 1e6, 9, ".0f")
    line += cell(run.residual, 10, ".1e") + cell(None if own else result.ratio(run), 9, ".1f", over)
    if run.outcome != "solved":
        line += f"  {run.outcome} {run.message}"
    phases = {key.removeprefix("seconds_"): value for key, value in run.report.items() if "seconds_" in key}
    if spent := ", ".join(f"{phase} {time:.2f}" for phase, time in phases.items() if time >= 0.005):
        line += f"\n{'':17}{spent}"
    return line


def describe_lyapunov(reduction: Run, lyapunov: Run, kind: str = "Lyapunov") -> str:
    if lyapunov.outcome != "solved" or not lyapunov.seconds or not reduction.seconds:
        return f"{'':17}there is no {kind} solve to compare with"
    ratio = reduction.seconds / lyapunov.seconds
    return f"{'':17}{ratio:.2f} times one {kind} solve, which takes {lyapunov.seconds:.2f} s"


def summarize(results: list[Result]) -> str:
    compared = list(filter(None, map(Result.ratio_to_fastest, results)))
    if not compared:
        return "No peer was compared."
    return (
        f"Against the fastest peer that ran, on {len(compared)} of {len(results)} rows: "
        f"{mean_ratio(results):.1f} times as fast in the geometric mean, {min(compared):.1f} at the least."
    )


def plot(results: list[Result], path: Path) -> None:
    """A dot for each solver's time, on a logarithmic axis."""
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "lrme", "text.parse_math": False})
    figure = Figure(figsize=(7.5, 1.4 + 0.42 * len(results)), layout="constrained")
    axes = figure.subplots()
    titles = {"cmess": "C-M.E.S.S.", "mmess": "M-M.E.S.S.", "pymor": "pyMOR"}
    solvers = list(dict.fromkeys(run.solver for result in results for run in (result.lrme, *result.peers)))
    handles = {}
    for y, result in enumerate(results):
        if result.lower_bound:
            (handles["lower bound"],) = axes.plot(result.lower_bound, y, "|", color="gray", markersize=10)
        for run in (result.lrme, *result.peers):
            k = solvers.index(run.solver)
            if run.outcome == "solved":
                dots = axes.plot(run.seconds, y, "osD^v"[k % 5], color=f"C{k}", markersize=7)
                handles[titles.get(run.solver, run.solver)] = dots[0]
            elif run.outcome == "timeout":
                dots = axes.plot(run.seconds, y, ">", color=f"C{k}", fillstyle="none")
                handles[f"{titles.get(run.solver, run.solver)}, stopped"] = dots[0]
        if (ratio := result.ratio_to_fastest()) and result.lrme.seconds:
            axes.hlines(y, result.lrme.seconds, result.lrme.seconds * ratio, color="lightgray", zorder=0)
            axes.text(result.lrme.seconds * ratio**0.5, y - 0.12, f"{ratio:.1f}\u00d7", ha="center")
    axes.set_yticks(range(len(results)), [f"{result.row}, n = {result.unknowns:,}" for result in results])
    axes.set(xscale="log", xlabel="seconds to solve", ylim=(len(results) - 0.5, -0.7))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(
        handles.values(), handles.keys(), loc="lower center", bbox_to_anchor=(0.4, 1), ncols=5, frameon=False
    )
    figure.savefig(path, metadata={"Date": None})
