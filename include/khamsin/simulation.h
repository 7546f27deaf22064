#pragma once

/// \file
/// Running a case from a program.

#include <khamsin/errors.h>

#include <mpi.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace khamsin {

namespace internal {
class Run;
}
template <int dim>
class DealIIView;

/// What the options of the `khamsin` program choose.
struct SimulationOptions {
  /// Empty means output/NAME for the case NAME.prm.
  std::filesystem::path output_folder;
  /// Settings that win over the file's, such as "Time/End time = 1e-4".
  std::vector<std::string> overrides;
  /// Prints nothing but warnings.
  bool quiet = false;
  /// Goes on from the newest checkpoint in the output folder, or from the start if there is none.
  bool resume = false;
  /// Lets a run that begins at the start replace the results of an earlier one.
  bool overwrite = false;
  /// SIGTERM and SIGUSR1 then make run() write a checkpoint and return.
  bool stops_on_signals = false;
};

/// One case. The constructor, description() and run() are collective, and throw the same InputError or
/// RunError on every rank; an error that strikes only some ranks aborts them all. MPI must have been started,
/// for example by an MpiSession.
class Simulation {
public:
  /// Reads the case and sets it up. Writes nothing.
  explicit Simulation(const std::filesystem::path &case_file, const SimulationOptions &options = {},
                      MPI_Comm communicator = MPI_COMM_WORLD);
  ~Simulation();

  /// Of the mesh: 2 or 3.
  unsigned dimension() const;
  /// In seconds of simulated time.
  double time() const;
  /// A few lines on the size of the case, for people to read.
  std::string description() const;

  /// Runs to the end time, or until it is asked to stop, and writes the output folder.
  void run();

private:
  template <int dim>
  friend class DealIIView;
  std::unique_ptr<internal::Run> implementation;
};

/// A .prm that documents every key.
std::string parameter_documentation();

/// The names and descriptions of the models that a case can choose, for people to read.
std::string model_list();

} // namespace khamsin
