// Open MPI's monitoring misses persistent sends, with which PETSc exchanges halos. Preloaded into each rank,
// this counts them through MPI's profiling interface, and adds them to the monitoring's file.
#include <mpi.h>

#include <cstdlib>
#include <fstream>
#include <map>
#include <span>
#include <string>

namespace {

std::map<MPI_Request, long> bytes_of;
long messages = 0;
long bytes = 0;

void count_start(MPI_Request request) {
  const auto send = bytes_of.find(request);
  if (send == bytes_of.end()) return;
  ++messages;
  bytes += send->second;
}

}  // namespace

int MPI_Send_init(const void* buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
                  MPI_Request* request) {
  int size = 0;
  PMPI_Type_size(datatype, &size);
  const int code = PMPI_Send_init(buf, count, datatype, dest, tag, comm, request);
  bytes_of[*request] = long{size} * count;
  return code;
}

int MPI_Request_free(MPI_Request* request) {
  bytes_of.erase(*request);
  return PMPI_Request_free(request);
}

int MPI_Start(MPI_Request* request) {
  count_start(*request);
  return PMPI_Start(request);
}

int MPI_Startall(int count, MPI_Request* array_of_requests) {
  for (MPI_Request request : std::span(array_of_requests, count)) count_start(request);
  return PMPI_Startall(count, array_of_requests);
}

int MPI_Finalize() {
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const int code = PMPI_Finalize();
  if (const char* stem = std::getenv("OMPI_MCA_pml_monitoring_filename")) {
    std::ofstream(stem + ("." + std::to_string(rank)) + ".prof", std::ios::app)
        << "\nD\tpersistent\nE\t" << rank << "\t0\t" << bytes << " bytes\t" << messages << " msgs\n";
  }
  return code;
}
