#pragma once

/// \file
/// Running a case from a program.

#include <khamsin/errors.h>

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace dealii {
template <int dim, int spacedim>
class Mapping;
template <int dim, int spacedim>
class Triangulation;
} // namespace dealii

namespace khamsin {

namespace internal {
class Run;
}
template <int dim>
class DealIIView;
template <int dim>
class DealIIEditor;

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

/// One case. The constructors, description() and all that advances it are collective, and throw the same
/// InputError or RunError on every rank; an error that strikes only some ranks aborts them all. MPI must have
/// been started, for example by an MpiSession.
class Simulation {
public:
  /// Reads the case and sets it up. Writes nothing.
  explicit Simulation(const std::filesystem::path &case_file, const SimulationOptions &options = {},
                      MPI_Comm communicator = MPI_COMM_WORLD);
  /// The same on a copy of `triangulation`, which may be serial, or parallel on the same ranks. Its cells
  /// follow their manifolds. Boundaries are named by their ids, and its periodic pairs hold. Its coarsest
  /// active cells set the base mesh, which fixes the shape.
  template <int dim>
  Simulation(const dealii::Triangulation<dim, dim> &triangulation, const std::filesystem::path &case_file,
             const SimulationOptions &options = {}, MPI_Comm communicator = MPI_COMM_WORLD);
  /// The same, with the shape that `mapping` gives the cells.
  template <int dim>
  Simulation(const dealii::Mapping<dim, dim> &mapping, const dealii::Triangulation<dim, dim> &triangulation,
             const std::filesystem::path &case_file, const SimulationOptions &options = {},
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
  /// The next step of run(), with the output that is due. Returns false if there was none left to take.
  bool step();
  /// The steps of run() up to `time`, which is met exactly and must not be beyond the end time.
  void advance_to(double time);

  /// `callback` is called on all ranks after each step, before any output. It may make a DealIIView or a
  /// DealIIEditor, but not advance the simulation.
  void call_after_step(std::function<void()> callback);
  /// Likewise before the next step, if the mesh has been adapted or divided anew.
  void call_after_mesh_change(std::function<void()> callback);

private:
  template <int dim>
  friend class DealIIEditor;
  template <int dim>
  friend class DealIIView;
  std::unique_ptr<internal::Run> implementation;
};

/// A .prm that documents every key.
std::string parameter_documentation();

/// The names and descriptions of the models that a case can choose, for people to read.
std::string model_list();

} // namespace khamsin
