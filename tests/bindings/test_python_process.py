"""The Python package as a guest: signals, child processes and threads."""

import concurrent.futures
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading

import lrme
import numpy as np
import pytest
import scipy.sparse


def trace(scale):
    """Solves for A = -diag(1, ..., 500), B = scale * ones, where the trace of X is known."""
    rates = np.arange(1.0, 501)
    L = lrme.lyap(scipy.sparse.diags(-rates), np.full(500, scale), method="adi").L
    return np.sum(L**2) / np.sum(0.5 / rates)


def python(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, check=False, env=os.environ | environment)


def test_ctrl_c_stops_the_solve_and_keeps_the_iterate():
    A = scipy.sparse.diags(-np.logspace(-8, 0, 2000))
    equation = lrme.Equation("care", A=A, B=np.ones(2000), C=np.ones(2000), method="radi")
    equation.set(shifts=-1, feedback_only=True, max_steps=10**6)
    running = threading.Event()
    sender = threading.Thread(target=lambda: running.wait(60) and os.kill(os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender.start()
    with pytest.raises(KeyboardInterrupt) as caught:
        equation.solve(lambda *_: running.set())
    sender.join()
    assert caught.value.solution.status == "interrupted"
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_process_pool_works_after_a_solve(start):
    assert trace(1) == pytest.approx(1)
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(trace, [2, 3]).get(120) == pytest.approx([4, 9])


def test_threads_can_solve_at_once():
    lrme.initialize()
    with concurrent.futures.ThreadPoolExecutor(3) as pool:
        assert list(pool.map(trace, [1, 2, 3])) == pytest.approx([1, 4, 9])


@pytest.mark.skipif(not shutil.which("mpirun"), reason="there is no mpirun")
def test_a_child_mpirun_works_after_a_solve():
    assert trace(1) == pytest.approx(1)
    settings = ["OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"] if os.getuid() == 0 else []
    settings += ["OMPI_MCA_btl=self", "HWLOC_COMPONENTS=-gl,-opencl,-pci"]
    # Through `env`, so that the child gets the process's own variables and not Python's copy of them.
    assert subprocess.call(["env", *settings, "mpirun", "-n", "1", "true"]) == 0


@pytest.mark.needs("mpi")
def test_loading_starts_nothing():
    script = """
import ctypes, lrme
def mpi_is_started():
    flag = ctypes.c_int()
    lrme._library.library().MPI_Initialized(ctypes.byref(flag))
    return flag.value
print(mpi_is_started(), lrme.initialize(), mpi_is_started())
"""
    assert python(script).stdout == "0 None 1\n"


def test_a_missing_library_is_named():
    errors = python("import lrme; lrme.version()", LRME_LIBRARY="/no/such/liblrme.so").stderr
    assert "ImportError: /no/such/liblrme.so" in errors
    assert "LRME_LIBRARY" in errors.splitlines()[-1]
