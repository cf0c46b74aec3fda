"""The pictures of a solution. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._solution import Solution

BLUE, RED, GREY, SAND = "#0072b2", "#d55e00", "#999999", "#f7ecc9"
LEVEL: dict[str, Any] = {"color": "#222222", "linestyle": "--", "linewidth": 1}
MOST_LABELS = 10  # Matplotlib has no more colours


def _finish(axes: Axes, **labels: Any) -> None:
    from matplotlib import ticker

    axes.set(yscale="log", **labels)
    if axes.get_xscale() == "linear":
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(visible=True, alpha=0.3)
    axes.legend()


def convergence(solution: Solution, axes: Axes, style: dict[str, Any]) -> None:
    """The iteration's residual at each step, the recomputed one as a dot, and the tolerance."""
    (line,) = axes.plot(*solution.history.T, **({"label": solution.method} | style))
    axes.plot([solution.steps], [solution.residual], "o", color=line.get_color())
    axes.axhline(solution.tol, **LEVEL)
    _finish(axes, xlabel="step", ylabel="relative residual")


def _hankel_values(solution: Solution, axes: Axes) -> None:
    order = max(solution.order - solution.unstable_order, 0)
    values = np.ravel(solution.hsv)[: 3 * order + 20]
    index = 1 + np.arange(len(values))
    axes.plot(index[:order], values[:order], "o", color=RED, markersize=3.5, label="kept")
    axes.plot(index[order:], values[order:], "o", color=GREY, markersize=2, label="dropped")
    _finish(axes, title="Hankel singular values", xlabel="index", ylabel="value")


def _over_frequency(solution: Solution, axes: Axes, title: str) -> None:
    shown = solution.frequencies[solution.frequencies > 0]
    axes.set_xscale("log")
    if len(shown) > 1:
        axes.set_xlim(shown.min(), shown.max())
    for low, high in np.clip(getattr(solution, "band", []), *axes.get_xlim()):
        axes.axvspan(low, high, color=SAND, linewidth=2, zorder=0)
    _finish(axes, title=title, xlabel="frequency ω", ylabel="largest singular value")


def reduction(solution: Solution, axes: Any, style: dict[str, Any]) -> Any:
    """The Hankel values and, where they were sampled, both responses and the error with its bound."""
    from matplotlib import pyplot

    count = 3 if "error_gain" in solution.fields else 1
    if axes is None:
        axes = pyplot.subplots(1, count, figsize=(4 * count, 3.4), layout="constrained")[1]
    panels = np.ravel(axes)
    if len(panels) < count:
        raise ValueError(f"this reduced model is drawn on {count} axes, but {len(panels)} are given")
    _hankel_values(solution, panels[0])
    if count == 1:
        return axes
    responses, error = panels[1:3]
    w, reduced = solution.frequencies, {"color": RED} | style
    responses.plot(w, solution.gain, color=BLUE, label="full")
    responses.plot(w, solution.reduced_gain, **({"linestyle": "--", "label": "reduced"} | reduced))
    _over_frequency(solution, responses, "Frequency response")
    error.plot(w, solution.error_gain, **({"label": "full \N{MINUS SIGN} reduced"} | reduced))
    if "response_bound" in solution.fields:
        error.axhline(solution.response_bound, label="bound", **LEVEL)
    _over_frequency(solution, error, "Error of the response")
    return axes


def all_hankel_values(solution: Solution, axes: Axes, style: dict[str, Any]) -> None:
    """As dots."""
    values = np.ravel(solution.hsv)
    axes.plot(1 + np.arange(len(values)), values, "o", **({"markersize": 3.5, "label": "value"} | style))
    _finish(axes, title="Hankel singular values", xlabel="index", ylabel="value")


def pole_map(solution: Solution, axes: Axes, style: dict[str, Any]) -> None:
    """The poles in the complex plane, with the boundary of stability."""
    axes.plot(*solution.poles.T, "x", **({"label": f"{solution.loop} loop"} | style))
    if solution.time == "discrete":
        angles = np.linspace(0, 2 * np.pi, 361)
        axes.plot(np.cos(angles), np.sin(angles), **LEVEL)
        axes.set_aspect("equal")
    else:
        axes.axvline(0, **LEVEL)
    axes.set(title="Poles", xlabel="real part", ylabel="imaginary part")
    axes.grid(visible=True, alpha=0.3)
    axes.legend()


def peak_gain(solution: Solution, axes: Axes, style: dict[str, Any]) -> None:
    """The gain of the truncation on which the peak was found, and the model's own at the peak."""
    axes.plot(solution.frequencies, solution.gain, **({"color": BLUE, "label": "gain"} | style))
    axes.plot(*solution.peaks.T, "o", color=RED, label="peak")
    if np.isfinite(solution.norm):
        axes.axhline(solution.norm, label="norm", **LEVEL)
    _over_frequency(solution, axes, "Frequency response")


def outputs(solution: Solution, axes: Axes, style: dict[str, Any]) -> None:
    """Each output of each response over time."""
    times, count = np.ravel(solution.times), solution.y.shape[1] // max(solution.responses, 1)
    cause = "state" if solution.input == "none" else "input"
    for column, y in enumerate(solution.y.T):
        response, output = divmod(column, count)
        label = f"y{output + 1}" + (f", {cause} {response + 1}" if solution.responses > 1 else "")
        axes.plot(times, y, **({"label": label, "marker": "o" if len(times) == 1 else None} | style))
    # A linear axis would crowd half of the times into its first twentieth.
    is_crowded = len(times) > 0 and times[0] > 0 and 20 * times[len(times) // 2] < times[-1]
    axes.set(xlabel="time", ylabel="output", xscale="log" if is_crowded else "linear")
    axes.grid(visible=True, alpha=0.3)
    if 0 < len(axes.lines) <= MOST_LABELS:
        axes.legend(fontsize="small")


def draw(solution: Solution, axes: Any, style: dict[str, Any]) -> Any:
    """The picture that suits the solution's fields."""
    from matplotlib import pyplot

    if "B" in solution.fields:
        return reduction(solution, axes, style)
    pictures = {"hsv": all_hankel_values, "poles": pole_map, "peaks": peak_gain, "y": outputs}
    axes = axes or pyplot.subplots()[1]
    next((pictures[name] for name in pictures if name in solution.fields), convergence)(solution, axes, style)
    return axes
