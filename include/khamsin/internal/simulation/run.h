#pragma once

#include <khamsin/internal/base/error_agreement.h>
#include <khamsin/internal/base/stop_signal.h>
#include <khamsin/internal/output/checkpoint_series.h>
#include <khamsin/internal/output/output.h>
#include <khamsin/internal/output/run_start.h>
#include <khamsin/internal/simulation/adaptation/adaptation.h>
#include <khamsin/internal/simulation/boundary_watch.h>
#include <khamsin/internal/simulation/host_mesh.h>
#include <khamsin/internal/simulation/load_balancer.h>
#include <khamsin/internal/simulation/resume_rules.h>
#include <khamsin/internal/simulation/validity_watch.h>
#include <khamsin/simulation.h>

namespace khamsin::internal {

class SteadyStart;

/// The time loop of one case, with its output and messages. run.cc has the loop, run_state.cc what saves and
/// restores it, run_report.cc what it says, and run_host.cc what a host program does to it.
class Run {
public:
  Run(const std::filesystem::path &case_file, const SimulationOptions &options, const Communicator &ranks,
      const HostMesh *host = nullptr);

  /// A change of mesh replaces it.
  const Solver &solver() const { return *modules; }
  std::string description() const;
  void run();
  bool step();
  void advance_to(double time);

  /// Grows whenever the solver is replaced.
  std::uint64_t mesh_number() const { return n_meshes; }
  void replace_fluid(const NodalField &conserved);
  /// By owned cell.
  void change_levels(const std::vector<LevelChange> &wanted);
  std::vector<std::function<void()>> after_step, after_mesh_change;

private:
  /// Where the loop hands back to the host: at whichever comes first.
  struct Pause {
    double time = Range::unbounded;
    std::uint64_t steps = std::numeric_limits<std::uint64_t>::max();
  };
  void advance(const Pause &pause);
  static void call_back(const std::vector<std::function<void()>> &callbacks);
  void report_new_mesh();
  void require_unfinished(const char *action) const;

  void read_case(const std::filesystem::path &case_file, const HostMesh *host);
  void take_host_mesh(const Section &mesh, const HostMesh &host);
  std::unique_ptr<const Mesh> make_starting_mesh(CoarseMesh coarse);
  void set_up_from_start_or_checkpoint();
  /// From the initial state if `saved` is null. It serves start, restart and change of mesh.
  void set_up(std::unique_ptr<const Mesh> mesh, const SavedState *saved, bool has_initial_gas = false,
              KeptParticleParts particle_parts = {});
  /// Divided for the parcels that are to come, so that no rank has to take a whole cloud.
  std::unique_ptr<const Mesh> first_mesh(CoarseMesh coarse);
  void open_folder();

  // These return false if the run is to stop short.
  bool find_steady_gas();
  bool converge(SteadyStart &search);
  bool advance_through_outputs(const Pause &pause);
  bool checkpoint_if_due(SteadyStart *search);

  void adapt_to_initial_state();
  /// Returns whether the mesh has changed.
  bool adapt_mesh(Occasion occasion);
  void balance_load();
  /// By owned cell. With `from_initial_state`, the gas is not transferred but sampled anew.
  void change_mesh(std::vector<LevelChange> changes, bool from_initial_state = false);
  void rebuild(std::vector<LevelChange> changes, const CellWork &work, bool from_initial_state);
  void take_step(double target);
  void write_output();
  /// If `work` loses the solution, writes the last good state before the error is passed on.
  void keeping_last_state(const std::function<void()> &work);
  void finish(bool has_reached_end);

  /// With that of a search for the steady gas, if one is under way.
  StateList list_state(SteadyStart *search = nullptr);
  void list_own_state(StateList &list, SteadyStart *search = nullptr);
  std::vector<Dataset> checkpoint_datasets(const StateList &list) const;
  void write_checkpoint_now(SteadyStart *search);

  const WallStatistics *wall_statistics() const;
  std::uint64_t count_collisions() const;

  bool has_failed_to_settle() const;
  void warn_of_steady_gas();
  void report_end(bool has_reached_end);
  RunSummary write_summary(const std::string &status);
  std::ostream *progress_stream() const;
  void say(const std::string &text) const;
  /// Adds these to the log, and prints all of it that is new.
  void warn(const std::vector<std::string> &texts);

  Timers timers;
  Communicator ranks;
  ErrorAgreement errors;
  SimulationOptions options;
  std::optional<StopSignal> user_signal;
  std::filesystem::path folder;
  WarningLog warnings;
  RecordedSettings recorded;
  std::vector<std::filesystem::path> input_files;
  CaseSettings settings;
  std::unique_ptr<OutputSchedule> schedule;
  std::unique_ptr<CheckpointSeries> checkpoints;
  std::unique_ptr<CheckpointFile> resumed_checkpoint; ///< until the loop begins
  std::optional<Clock> resumed_clock;
  Resumption resumption;
  unsigned steps_without_pause = 0; ///< zero at a checkpoint
  LoadBalancer balancer;
  Adaptation adaptation{settings, warnings};
  std::uint64_t most_cells = 0, n_adaptations = 0;
  std::unique_ptr<Solver> modules;
  std::unique_ptr<ValidityWatch> watch;
  BoundaryWatch boundary_watch;
  std::vector<Simd> blending; ///< for its output field
  std::unique_ptr<Output> output;
  SteadyOutcome steady;
  double steady_peak = 0;         ///< of the residual, against which a later search measures its own
  std::uint64_t steady_round = 0; ///< of converging and adapting
  Traffic traffic;                ///< of the steps
  std::vector<CellId> host_cells; ///< see HostMesh; until the first mesh is made
  std::uint64_t n_meshes = 0, n_reported_meshes = 0;
  std::optional<StopSignal> termination; ///< these two from the start of the loop to its end
  std::optional<FolderClaim> claim;
  bool has_started = false, is_advancing = false, has_ended = false, has_failed = false, has_run = false;
  bool has_unsaved_work = false;
};

} // namespace khamsin::internal
