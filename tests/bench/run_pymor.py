"""pyMOR as a peer: ADI with projection shifts, RADI with Hamiltonian shifts, truncation and hinf."""

import sys
import time

import scipy.io
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor
from pymor.solvers.matrix_equations.adi import ADILyapunovSolver
from pymor.solvers.matrix_equations.default import MatrixEquationSolvers
from pymor.solvers.matrix_equations.equations import LyapunovEquation, RiccatiEquation
from pymor.solvers.matrix_equations.radi import RADIRiccatiSolver
from states import second_order


def main(equation: str, model_file: str, result_file: str, tolerance: str, _setting: str) -> None:
    set_log_levels({"pymor": "ERROR"})
    model = scipy.io.loadmat(model_file)
    A, E, B, C = second_order(model) if "M" in model else map(model.get, "AEBC")
    start = time.perf_counter()
    if equation == "reduce":
        solvers = MatrixEquationSolvers(lyapunov_lr=ADILyapunovSolver(adi_tol=float(tolerance)))
        full = LTIModel.from_matrices(A, B, C, E=E, matrix_equation_solvers=solvers)
        reduced = BTReductor(full).reduce(model["order"].item(), projection="sr")
        seconds = time.perf_counter() - start
        matrices = dict(zip("ABC", reduced.to_matrices(), strict=False))
        scipy.io.savemat(result_file, matrices | {"seconds": seconds})
        return
    if equation == "hinf":
        norm, frequency = LTIModel.from_matrices(A, B, C, E=E).hinf_norm(
            return_fpeak=True, tol=float(tolerance)
        )
        scipy.io.savemat(result_file, {"peaks": [[frequency, norm]], "seconds": time.perf_counter() - start})
        return
    if equation == "care":
        riccati = RiccatiEquation.from_matrices(A, E, B, C, trans=True)
        Z = riccati.solve_lr(RADIRiccatiSolver(radi_tol=float(tolerance)))
    else:
        Z = LyapunovEquation.from_matrices(A, E, B).solve_lr(ADILyapunovSolver(adi_tol=float(tolerance)))
    seconds = time.perf_counter() - start
    scipy.io.savemat(result_file, {"Z": Z.to_numpy(), "seconds": seconds})


if __name__ == "__main__":
    main(*sys.argv[1:])
