"""The library inside someone else's program. The programs are in host.cpp."""

import ctypes.util
import os
import shutil
import subprocess
from pathlib import Path

import pytest

QUIET_MPI = {
    "HWLOC_COMPONENTS": "-gl,-opencl,-pci",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "UCX_TLS": "self",
}


def expect_quiet_success(host, launcher=(), cwd=None, **variables):
    command = [*launcher, os.environ["LRME_HOST"], host]
    ended = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables, cwd=cwd)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "", "")


@pytest.fixture
def freeing_late(tmp_path):
    """A handle freed after the finalisation cannot return PETSc's memory. Any other leak still counts."""
    known = tmp_path / "leaks.txt"
    known.write_text(Path(__file__).with_name("leaks.txt").read_text() + "leak:PetscMallocAlign\n")
    return {"LSAN_OPTIONS": f"suppressions={known}:print_suppressions=0"}


def test_signals_environment_locale_random_numbers_sockets_and_blas_threads_stay():
    expect_quiet_success("watchful", OMPI_MCA_btl="self", PETSC_OPTIONS="-info")


def test_a_host_may_trap_floating_point_exceptions_and_round_in_its_own_way():
    expect_quiet_success("with_traps")


def test_threads_may_race_to_the_first_solve_and_keep_their_own_messages():
    expect_quiet_success("with_threads")


def test_a_monitor_may_solve_another_equation():
    expect_quiet_success("solving_in_its_monitor")


def test_ten_thousand_rounds_do_not_grow_the_process():
    # Without its cache of freed blocks, the C library counts exactly what is in use.
    expect_quiet_success("long_running", GLIBC_TUNABLES="glibc.malloc.tcache_count=0")


def test_the_users_petsc_options_have_no_effect(tmp_path):
    options = "-pc_type none -ksp_view -bv_view -vec_view -info -malloc_dump"
    for name in (".petscrc", "petscrc"):
        (tmp_path / name).write_text(options.replace(" -", "\n-"))
    expect_quiet_success("plain", cwd=tmp_path, HOME=str(tmp_path), PETSC_OPTIONS=options)


@pytest.mark.parametrize("host", ["finalizing_mpi", "with_petsc", "restarting_petsc"])
def test_after_the_host_has_finalised_results_stay_and_solves_are_refused(host, freeing_late):
    expect_quiet_success(host, **QUIET_MPI, **freeing_late)


def test_a_host_may_go_on_with_the_mpi_that_the_library_has_started():
    expect_quiet_success("starting_mpi_later")


def test_a_host_may_go_on_with_the_petsc_that_the_library_has_started(freeing_late):
    expect_quiet_success("starting_petsc_later", **freeing_late)


@pytest.mark.needs("mpi")
@pytest.mark.skipif(not shutil.which("mpirun"), reason="there is no mpirun")
@pytest.mark.parametrize("host", ["with_one_rank_solving", "plain"])
def test_under_mpirun_no_rank_waits_and_none_counts_as_failed(host):
    expect_quiet_success(host, ["timeout", "120", Path(__file__).parents[1] / "ranks/launch.sh", "2"])


def test_a_complex_petsc_in_the_process_is_an_error():
    library = ctypes.util.find_library("petsc_complex")
    if not library or "CONDA_PREFIX" in os.environ:
        pytest.skip("this stack has no complex PETSc")
    expect_quiet_success(
        "with_complex_petsc", LD_PRELOAD=library, ASAN_OPTIONS="verify_asan_link_order=0", **QUIET_MPI
    )
