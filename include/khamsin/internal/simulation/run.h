#pragma once

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/output/output.h>
#include <khamsin/internal/simulation/solver.h>
#include <khamsin/simulation.h>

namespace khamsin::internal {

/// The time loop of one case, with its output and messages.
class Run {
public:
  Run(const std::filesystem::path &case_file, const SimulationOptions &options, const Communicator &ranks);

  const Solver &solver() const { return *modules; }
  std::string description() const;
  void run();

private:
  void find_steady_gas();
  void advance_through_outputs();
  void write_output();
  RunSummary write_summary(const std::string &status);
  const WallStatistics *wall_statistics() const;
  std::uint64_t count_collisions() const;
  void say(const std::string &text) const;
  void warn(const std::vector<std::string> &warnings) const;

  Timers timers;
  Communicator ranks;
  bool is_quiet;
  std::filesystem::path folder;
  std::string used_values;
  std::vector<std::filesystem::path> input_files;
  CaseSettings settings;
  std::unique_ptr<OutputSchedule> schedule;
  std::unique_ptr<Solver> modules;
  std::vector<Simd> blending; ///< for its output field
  std::unique_ptr<Output> output;
  std::optional<SteadyOutcome> steady;
  bool has_started = false;
};

} // namespace khamsin::internal
