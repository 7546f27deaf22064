#pragma once

/// \file
/// The start and end of MPI.

#include <memory>

namespace khamsin {

/// Starts MPI, p4est and deal.II for the life of the object. Programs that already hold a
/// `dealii::Utilities::MPI::MPI_InitFinalize` do not need one.
class MpiSession {
public:
  /// Takes the arguments of main(). A program makes one session, before any other object of Khamsin's.
  MpiSession(int &argc, char **&argv);
  ~MpiSession();

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin
