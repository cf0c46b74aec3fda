#!/bin/sh
# Usage: launch.sh N PROGRAM ARGUMENTS...
# Starts N ranks on this machine, over shared memory. Settings in the environment win over those here.
ranks=$1
shift

export HWLOC_COMPONENTS="${HWLOC_COMPONENTS:--gl,-opencl,-pci}"
export OMPI_MCA_pml="${OMPI_MCA_pml:-ob1}"
export OMPI_MCA_btl="${OMPI_MCA_btl:-self,vader}"
export OMPI_MCA_btl_vader_single_copy_mechanism="${OMPI_MCA_btl_vader_single_copy_mechanism:-none}"
export OMPI_MCA_oob_tcp_if_include=lo
export OMPI_MCA_plm_rsh_agent=false
export OMPI_MCA_rmaps_base_oversubscribe=1
# Unbound ranks divide the machine's cores among their threads.
export OMPI_MCA_hwloc_base_binding_policy="${OMPI_MCA_hwloc_base_binding_policy:-none}"
# A waiting rank spins, and would keep the rank that it waits for from a shared core.
export OMPI_MCA_mpi_yield_when_idle="${OMPI_MCA_mpi_yield_when_idle:-1}"
# So do the OpenMP threads of SuperLU_DIST.
export OMP_WAIT_POLICY="${OMP_WAIT_POLICY:-passive}"
[ "$(id -u)" != 0 ] || export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

case $(mpirun --version) in
  *"Open MPI) 4"* | *OpenRTE*) exec mpirun --quiet --host localhost -n "$ranks" "$@" ;;
  *"Open MPI"*) exec mpirun --map-by :oversubscribe --bind-to none -n "$ranks" "$@" ;;
esac
export UCX_TLS="${UCX_TLS:-self,sm}"
exec mpirun -launcher fork -hosts localhost -n "$ranks" "$@"
