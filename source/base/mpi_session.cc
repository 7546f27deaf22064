#include <khamsin/mpi_session.h>

#include <deal.II/base/mpi.h>

namespace khamsin {

struct MpiSession::Implementation {
  Implementation(int &argc, char **&argv) : session(argc, argv, /*max_num_threads=*/1) {}
  dealii::Utilities::MPI::MPI_InitFinalize session;
};

MpiSession::MpiSession(int &argc, char **&argv)
    : implementation(std::make_unique<Implementation>(argc, argv)) {}

MpiSession::~MpiSession() = default;

} // namespace khamsin
