#include <khamsin/internal/simulation/adaptation/adaptation_settings.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/mesh/forest/cell_id.h>
#include <khamsin/plugin/adaptation.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

void reject_level_beyond(const Section &section, const std::string &key, double level, unsigned levels) {
  if (levels > 0 && std::round(level) > levels)
    section.reject(
        key, fmt::format("is above Mesh/Adaptation/Levels, which is {}. Lower it, or raise that.", levels));
}

NearBoundary read_near_boundary(const Section &near, unsigned levels) {
  const auto level = near.optional_integer("Level", Range::between(0, highest_level),
                                           "The least level near the boundary NAME. By default Levels.");
  reject_level_beyond(near, "Level", static_cast<double>(level.value_or(0)), levels);
  return {near.label(), static_cast<unsigned>(level.value_or(levels)),
          near.number("Distance", 0, Range::at_least(0),
                      "How far from the boundary that holds, in m. With 0, for the cells that touch it."),
          near.origin()};
}

} // namespace

AdaptationSettings read_adaptation_settings(const Section &adaptation, bool has_particles) {
  AdaptationSettings settings;
  settings.levels = static_cast<unsigned>(adaptation.integer(
      "Levels", 0, Range::between(0, highest_level),
      "How many more times a cell may be halved during the run, where the flow needs it."));
  settings.levels_origin = adaptation.origin("Levels");

  const Section section = adaptation.effective_if(settings.levels > 0, "set 'Mesh/Adaptation/Levels'");
  settings.start_levels = static_cast<unsigned>(section.integer(
      "Start levels", 0, Range::between(0, 2),
      "Further levels for the first steps, in which a jump in the initial state leaves an error for good. "
      "One is given up every 64 steps."));
  settings.least_level =
      section.formula("Least level", "", 1, 1,
                      "A formula in x, y, z, t. A cell has at least the level of its largest value there, "
                      "rounded to a whole number.");
  if (settings.least_level && settings.least_level.is_constant())
    reject_level_beyond(section, "Least level", settings.least_level.scalar({}), settings.levels);
  for (const Section &near : section.labelled_subsections("Near"))
    settings.near_boundaries.push_back(read_near_boundary(near, settings.levels));
  settings.most_cells = section.optional_integer(
      "Most cells", Range::at_least(1),
      "The mesh gives up its finest levels while they would take more cells than this. No limit by default.");
  settings.most_cells_origin = section.origin("Most cells");

  settings.follows_fluid =
      section.flag("Follow fluid", true, "Refine at shocks, contacts, shear layers and narrow sources.");
  settings.tolerance =
      section.effective_if(settings.follows_fluid, "set 'Follow fluid = true'")
          .number("Tolerance", 0.02, Range::between(1e-6, 1),
                  "The roughness within a cell, as a share of the flow's own variation, above which it is "
                  "halved. Less refines weaker features.");
  settings.follows_clouds = section.effective_if(has_particles, "add a Cloud or an Injector")
                                .flag("Follow clouds", true, "Refine at the edges of clouds of particles.");
  settings.model = read_model<plugin::AdaptationModel>(
      section, "", "A further criterion. The highest level that any asks for holds.");
  settings.interval = section.optional_integer(
      "Interval", Range::between(1, 1e6),
      "The steps for which a mesh is made to last. More makes fewer changes and wider bands of fine cells. "
      "By default it follows from what a change and a step cost.");
  return settings;
}

} // namespace khamsin::internal
