#pragma once

#include <memory>

namespace khamsin {

/// Starts MPI, p4est and deal.II for the life of the object. Programs that already hold a
/// `dealii::Utilities::MPI::MPI_InitFinalize` do not need one.
class MpiSession {
public:
  MpiSession(int &argc, char **&argv);
  ~MpiSession();

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin
