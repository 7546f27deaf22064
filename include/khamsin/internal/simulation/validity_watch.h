#pragma once

#include <khamsin/internal/particles/seeding/crowding.h>
#include <khamsin/internal/particles/store/volume_fractions.h>
#include <khamsin/internal/simulation/recorded_settings.h>
#include <khamsin/internal/simulation/slip_survey.h>
#include <khamsin/internal/simulation/warning_log.h>

namespace khamsin::internal {

/// Warns, once for each cause, when the particles leave the range of their laws or something other than the
/// gas cuts the step tenfold. It changes nothing in the solver. All is collective.
class ValidityWatch {
public:
  ValidityWatch(const CaseSettings &settings, const RecordedSettings &recorded, const Solver &solver,
                WarningLog &warnings);

  /// What the clouds and injectors are set to give.
  void check_sources();
  /// Of every parcel, at a time when the fluid is the one that they start in.
  void check_start();
  void after_step(double step);
  /// Judges the steps since the last round ended. A failed step may have left the parcels unfit to look at.
  void conclude(bool has_failed);

  double largest_volume_fraction() const { return largest_fraction; }
  void list_state(StateList &list);

private:
  void judge_slip();
  void judge_volume_fractions();
  void judge_step();

  const CaseSettings &settings;
  const Solver &solver;
  WarningLog &warnings;
  std::array<std::string, 2> law_names; ///< by TransferLaw
  std::vector<std::string> slip_causes; ///< by excursion
  double fraction_limit;
  std::optional<SlipSurvey> slip; ///< these two only with particles
  std::optional<VolumeFractionSurvey> fractions;
  double largest_fraction = 0;
  std::uint64_t cut_steps = 0; ///< of late, less those that were not cut
};

} // namespace khamsin::internal
