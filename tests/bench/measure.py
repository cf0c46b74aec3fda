"""Runs one solver on one problem as a process, and checks its result."""

import json
import math
import os
import signal
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import scipy.io
import whole_field
from differential import feedback_error
from residual import Matrices, load, relative_residual
from sampling import interpolation_error, peak_error, sampled_error
from states import second_order


@dataclass
class Run:
    solver: str
    # "solved", "timeout" with the limit in `seconds`, "inaccurate", "unchecked" or "failed"
    outcome: str = "failed"
    seconds: float | None = None
    columns: int | None = None
    residual: float | None = None
    peak_bytes: int | None = None
    message: str = ""
    report: dict[str, Any] = field(default_factory=dict)  # lrme's own


@dataclass
class Problem:
    equation: str
    model: Matrices
    tolerance: float
    folder: Path
    order: int = 0  # of a reduced model

    def __post_init__(self) -> None:
        self.model_file = self.folder / "problem.mat"
        self.result_file = self.folder / "result.mat"
        scipy.io.savemat(self.model_file, self.model | ({"order": self.order} if self.order else {}))
        self._error_bound = 0.0

    def run_lrme(self, lrme: list[Any], flags: list[str]) -> Run:
        if self.equation == "reduce" and "M" in self.model:
            flags = ["--variant", "first-order", *flags]  # which has a bound
        run = Run("lrme")
        task = ["reduce", "--technique", "irka"] if self.equation == "irka" else [self.equation]
        task = ["lyap", "--bilinear"] if self.equation == "bilinear" else task
        task = whole_field.FLAGS if self.equation == "field" else task
        command = [*lrme, *task, self.model_file, "--tol", str(self.tolerance), *flags]
        command += ["--order", str(self.order)] if task[0] == "reduce" else []
        command += ["--gamma", "1"] if "B1" in self.model else []
        if self.equation == "dre":
            command += ["--feedback-only", "--times", ",".join(map(str, self.model["times"]))]
        output = self._execute(run, [*command, "--out", self.result_file, "--json"], None)
        if output is not None:
            run.report = json.loads(output)
            run.seconds = run.report["seconds"]
            self._check(run, load(self.result_file), slack=2)
        return run

    def run_peer(self, name: str, command: list[str], setting: str, time_limit: float) -> Run:
        run = Run(name)
        arguments = [self.equation, self.model_file, self.result_file, str(self.tolerance), setting]
        if self._execute(run, [*command, *arguments], time_limit) is not None:
            result = load(self.result_file)
            run.seconds = result["seconds"].item()
            # A peer may stop by another norm.
            self._check(run, result, slack=100)
        return run

    def _execute(self, run: Run, command: list[Any], time_limit: float | None) -> str | None:
        """The command's output, if it succeeds. A child of this process would inherit its peak memory."""
        self.result_file.unlink(missing_ok=True)
        peak = self.folder / "peak"
        timed = ["time", "--quiet", "--format=%M", f"--output={peak}", *command]
        pipe = subprocess.PIPE
        with subprocess.Popen(
            timed, stdout=pipe, stderr=pipe, errors="replace", start_new_session=True
        ) as process:
            try:
                output, errors = process.communicate(timeout=time_limit)
            except subprocess.TimeoutExpired:
                run.outcome, run.seconds = "timeout", time_limit
                return None
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
        run.peak_bytes = 1024 * int(peak.read_text())
        if process.returncode == 0 and self.result_file.exists():
            return output
        run.message = errors.strip()[-1000:] or f"exit code {process.returncode}, and no result"
        return None

    def _check(self, run: Run, result: Matrices, slack: float) -> None:
        if self.equation == "reduce":
            self._check_reduced(run, result)
            return
        if self.equation in ("irka", "hinf"):
            self._check_optimum(run, result)
            return
        if self.equation == "field":
            run.residual = whole_field.kalman_defect(self.model, result["K"])
            run.outcome = "solved" if run.residual <= 100 * self.tolerance else "inaccurate"
            return
        if self.equation == "dre":
            self._check_feedbacks(run, result)
            return
        if "Z" not in result:
            run.outcome = "unchecked"
            return
        run.columns = result["Z"].shape[1]
        if math.isfinite(result["Z"].sum()):
            run.residual = relative_residual(self.equation, self.model, result)
        accurate = run.residual is not None and run.residual <= slack * self.tolerance
        run.outcome = "solved" if accurate else "inaccurate"

    def _check_feedbacks(self, run: Run, result: Matrices) -> None:
        """A peer has the error of its time steps. It is compared only if lrme's is no larger."""
        run.residual = feedback_error(self.model, result["K"])
        if run.report:
            self._error_bound = run.residual
        accurate = run.residual <= (10 * self.tolerance if run.report else 0.1)
        is_comparable = run.residual >= self._error_bound
        run.outcome = "inaccurate" if not accurate else "solved" if is_comparable else "unchecked"

    def _check_optimum(self, run: Run, result: Matrices) -> None:
        """A peer's IRKA stops once its shifts change by 1e-3, and is held to no more than that gives."""
        if self.equation == "hinf":
            run.residual = peak_error(self.model, *result["peaks"][0])
            accurate = run.residual <= 1e-6
        else:
            run.columns, run.residual = result["A"].shape[0], interpolation_error(self.model, result)
            accurate = run.columns == self.order and run.residual <= (1e-6 if run.report else 1e-2)
        run.outcome = "solved" if accurate else "inaccurate"

    def _check_reduced(self, run: Run, result: Matrices) -> None:
        """The sampled error takes the residual's place, and is held against lrme's bound."""
        self._error_bound = run.report.get("error_bound") or self._error_bound
        run.columns = result["A"].shape[0]
        is_structure = "M" in self.model
        model = dict(zip("AEBC", second_order(self.model), strict=True)) if is_structure else self.model
        run.residual = sampled_error(model, result, [0, 1e3] if is_structure else [0, 1e-4, 1e-2, 1])
        accurate = run.residual <= self._error_bound
        run.outcome = "solved" if accurate and run.columns == self.order else "inaccurate"
