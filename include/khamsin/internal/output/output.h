#pragma once

#include <khamsin/internal/dg/nodal_field.h>
#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/fluid/wall_load.h>
#include <khamsin/internal/output/extra_field.h>
#include <khamsin/internal/output/history_column.h>
#include <khamsin/internal/output/output_schedule.h>
#include <khamsin/internal/output/summary.h>

namespace khamsin::internal {

class StateList;
class WallStatistics;

/// What a case adds to its fluid and particle output.
struct OutputSources {
  std::vector<unsigned> walls; ///< the boundaries that get wall files, as indices into boundary_names
  WallLoads wall_loads;
  std::vector<ExtraField> extra_fields;
  std::vector<HistoryColumn> history_columns{};
};

/// Writes the output folder. Everything but record_step() is collective, and throws the same error on every
/// rank.
class Output {
public:
  /// Touches no file. It is made anew at each change of mesh, and so leaves what is slow to the next output.
  Output(const OutputSettings &settings, const OutputSchedule &schedule, const std::filesystem::path &folder,
         const DgSpace &space, const EquationOfState &gas, OutputSources sources);
  ~Output();

  /// Throws InputError for a line that misses the mesh.
  void locate_lines();

  /// Makes the folder, removes an earlier run from it and writes parameters.prm. Throws InputError if the
  /// folder cannot be written, or if the run would overwrite one of `input_files`.
  void start(const std::string &parameters, const std::vector<std::filesystem::path> &input_files);

  /// In place of start(), once the listed state is restored: takes the folder back to that state.
  void resume(const std::string &parameters, const std::vector<std::filesystem::path> &input_files,
              const ParticleStore &particles);
  void list_state(StateList &list);
  /// Of the outputs so far.
  const std::vector<double> &times() const;

  /// After every accepted step: adds it to the time averages on the walls. `impacts` holds sums since the
  /// start of the run (it is never to be reset), and is null in a run without particles.
  void record_step(double time, const NodalField &state, const WallStatistics *impacts);

  /// Writes the next output; the first has number 0. `collisions` counts those of all ranks so far. Throws
  /// RunError if a file cannot be written or a parcel is unaccounted for.
  void write(double time, const NodalField &state, const ParticleStore &particles,
             const WallStatistics *impacts, std::uint64_t collisions);

  void write_summary(const RunSummary &summary) const;

private:
  struct Writers;
  std::unique_ptr<Writers> writers;
};

} // namespace khamsin::internal
