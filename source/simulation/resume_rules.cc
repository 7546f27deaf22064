#include <khamsin/internal/simulation/resume_rules.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/prm_syntax.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/particles/seeding/injection_schedule.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

struct Verdict {
  std::string reason{}; ///< empty if the change simply takes effect
  bool is_refused = false;
};

bool starts_with_any(const std::string &text, std::initializer_list<std::string_view> openings) {
  return std::ranges::any_of(
      openings, [plain = folded(text)](std::string_view opening) { return plain.starts_with(opening); });
}

/// Whether the steady gas may depend on it.
bool shapes_the_gas(const SettingChange &change) {
  if (starts_with_any(change.section, {"boundary "}))
    return !starts_with_any(change.name, {"particles", "rebound", "normal restitution", "erosion",
                                          "flow stress", "tangential restitution", "vickers"});
  return starts_with_any(change.key, {"fluid/", "gravity", "initial state/", "mesh/adaptation/",
                                      "mesh/interfaces", "mesh/periodic", "time/steady state/"});
}

struct Situation {
  const CaseSettings &settings;
  double time;
  std::vector<double> has_parcels; ///< by material

  bool is_steady() const { return settings.time.steady.method != SteadyMethod::none; }

  Verdict of_material(const SettingChange &change, std::size_t material) const {
    if (has_parcels[material] == 0)
      return {};
    if (change.name == "Material density")
      return {"That would change the mass of the parcels in flight.", true};
    if (change.name.starts_with("Specific heat"))
      return {"It holds for the parcels in flight too. They keep their temperature, so their thermal energy "
              "jumps."};
    return material < settings.clouds.size() ? Verdict{} : Verdict{"It holds for the parcels in flight too."};
  }

  Verdict of_injection_end(const SettingChange &change, const InjectorSettings &injector) const {
    InjectorSettings earlier = injector;
    earlier.end_time = parse_number(change.before);
    const double end = injector.end_time.value_or(Range::unbounded);
    if (std::min(end, earlier.end_time.value_or(end)) < time)
      return {"It has no effect on what was injected, or was not, before then."};
    if (InjectionSchedule(injector).n_born_by(time) < InjectionSchedule(earlier).n_born_by(time))
      return {
          "It shifts the parcels' times of birth, so that one would be born twice. An end that is a whole "
          "number of periods after the start would not.",
          true};
    return {};
  }

  Verdict of_source(const SettingChange &change) const {
    const bool is_of_material = starts_with_any(change.name, {"material density", "specific heat", "shape",
                                                              "edge ratios", "corner cut", "emissivity"});
    const auto is_named = [&](const std::string &kind, const Material &material) {
      return folded(change.section) == folded(kind + escape_for_prm(material.name));
    };
    for (std::size_t i = 0; i < settings.clouds.size(); ++i)
      if (is_named("Cloud ", settings.clouds[i].material))
        return is_of_material && has_parcels[i] > 0
                   ? of_material(change, i)
                   : Verdict{"It has no effect, since the cloud's parcels come from the checkpoint. To apply "
                             "it, start anew."};
    for (std::size_t i = 0; i < settings.injectors.size(); ++i)
      if (is_named("Injector ", settings.injectors[i].material)) {
        if (is_of_material)
          return of_material(change, settings.clouds.size() + i);
        if (change.name == "End time")
          return of_injection_end(change, settings.injectors[i]);
      }
    return {};
  }

  Verdict of_gas(const SettingChange &change) const {
    if (change.key == "Fluid/Equation of state" ||
        (settings.fluid.gas.liquid ? change.key.starts_with("Fluid/Liquid/")
                                   : change.key == "Fluid/Gamma" || change.key == "Fluid/Gas constant"))
      return {"That would give the saved fluid another pressure or temperature.", true};
    if (change.section == "Initial state")
      return {
          "It has no effect on the fluid, which comes from the checkpoint, except through boundaries that "
          "take their state from it. To apply it, start anew."};
    if (change.key.starts_with("Time/Steady state/") && time > 0)
      return {"It has no effect, since the steady gas is sought only at t = 0. To apply it, start anew."};
    if (change.key.starts_with("Mesh/Adaptation/") && !is_steady())
      return {};
    if (change.key == "Fluid/Frozen" || (is_steady() && time == 0))
      return {};
    if (settings.fluid.is_frozen)
      return {"It has no effect on the state of the fluid, which is frozen. Only the particles can feel it."};
    return is_steady()
               ? Verdict{"The gas is not made steady again, but follows the change in time. For the new "
                         "steady state, start anew."}
               : Verdict{};
  }

  Verdict of(const SettingChange &change) const {
    if (starts_with_any(change.section, {"cloud ", "injector "}))
      return of_source(change);
    if (shapes_the_gas(change))
      return of_gas(change);
    if (change.key == "Seed" && !settings.clouds.empty())
      return {"It has no effect on where the clouds were seeded, only on the random numbers to come."};
    if (change.key == "Time/Staggering/Initial step" && time > 0)
      return {"It has no effect, since the step goes on from the checkpoint's."};
    if (change.key == "Output/Averaging start time" && settings.output.averaging_start < time)
      return {
          "The averages cannot be taken again for the past. They go on if they began after that time, and "
          "else begin now."};
    return {};
  }
};

std::vector<double> materials_in_flight(const CaseSettings &settings, const CheckpointFile &checkpoint,
                                        const Communicator &ranks) {
  std::vector<double> has_parcels(settings.clouds.size() + settings.injectors.size());
  if (checkpoint.has("parcels/material"))
    for (const std::uint64_t material : checkpoint.part("parcels/material"))
      has_parcels.at(material) = 1;
  ranks.max_each(has_parcels);
  return has_parcels;
}

void pass_over_stale_state(const SettingChange &change, CheckpointFile &checkpoint) {
  if (starts_with_any(change.key, {"coupling/", "boundary ", "mesh/"}))
    checkpoint.pass_over("rescaling/");
  if (change.key == "Particles/Drag model" || change.key == "Particles/Heat model") {
    checkpoint.pass_over("common/slip_survey/");
    checkpoint.pass_over("ranks/slip_survey/");
  }
}

} // namespace

Resumption judge_changes(const std::vector<SettingChange> &changes, bool is_of_other_release,
                         const CaseSettings &settings, CheckpointFile &checkpoint,
                         const Communicator &ranks) {
  const Situation situation{settings, checkpoint.time(), materials_in_flight(settings, checkpoint, ranks)};
  if (is_of_other_release)
    checkpoint.pass_over("rescaling/");
  Resumption result;
  for (const SettingChange &change : changes) {
    result.report += fmt::format("Changed:   {}\n", change.describe());
    if (change.is_equivalent)
      continue;
    pass_over_stale_state(change, checkpoint);
    result.seeks_steady_gas_again |= situation.is_steady() && situation.time == 0 && shapes_the_gas(change);
    Verdict verdict = situation.of(change);
    if (verdict.is_refused)
      throw InputError(
          fmt::format("{}, since {} was written. {} Undo the change, or start anew with --output "
                      "or --overwrite.",
                      change.describe(), checkpoint.path().string(), verdict.reason));
    if (is_of_other_release && change.is_default && !change.now.empty() &&
        !starts_with_any(change.section, {"cloud "}))
      verdict.reason = fmt::format("That is the default of this release, and the checkpoint is from another. "
                                   "To go on as before, set it to '{}'.",
                                   change.before);
    if (!verdict.reason.empty())
      result.warnings.push_back(fmt::format("{} from the resume at t = {:.6g} s. {}", change.describe(),
                                            situation.time, verdict.reason));
  }
  return result;
}

} // namespace khamsin::internal
