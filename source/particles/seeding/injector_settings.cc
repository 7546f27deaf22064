#include <khamsin/internal/particles/seeding/injector.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/mesh/sources/file_groups.h>
#include <khamsin/plugin/boundaries.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {

InjectorSettings read_injector_settings(const Section &section, unsigned dim, bool are_hard_spheres) {
  InjectorSettings settings;
  settings.boundary =
      section.text("Boundary", "", "The name of the boundary through which the particles enter.");
  settings.boundary_origin = section.origin("Boundary");
  if (settings.boundary.empty())
    section.reject("Boundary",
                   "Set 'Boundary' to the name of the boundary through which the particles enter.");

  settings.mass_loading =
      section.optional_number("Mass loading", Range::positive(),
                              "The particles' mass flux over that of the gas, wherever that enters: the real "
                              "flux at an inlet, the prescribed one at an inflow.");
  settings.mass_flux =
      section.formula("Mass flux", "", 1, 1,
                      "The particles' mass flux in kg/(m^2 s), instead of a mass loading; for walls too.");
  if (section.is_set("Mass loading") == section.is_set("Mass flux"))
    section.reject("Mass flux", "Set one of 'Mass loading' and 'Mass flux'.");
  settings.amount_origin = section.origin(settings.mass_flux ? "Mass flux" : "Mass loading");

  settings.parcels_per_second =
      section.required_number("Parcels per second", Range::positive(),
                              "How many parcels carry the particles, over the whole boundary, in 1/s.");
  settings.rate_origin = section.origin("Parcels per second");
  settings.start_time = section.number("Start time", 0, Range::at_least(0), "When injection begins, in s.");
  settings.end_time =
      section.optional_number("End time", Range::positive(), "When injection ends, in s; never if not set.");
  if (settings.end_time && *settings.end_time <= settings.start_time)
    section.reject("End time", "It must be after 'Start time', or nothing is injected.");

  settings.sizes = read_size_settings(section, are_hard_spheres);
  settings.material = read_material(section);
  settings.state = read_starting_state(section, dim);
  settings.model = read_model<plugin::InjectorModel>(
      section, "", "Changes the mass flux, or the parcels as they enter, from what the other keys give.");
  return settings;
}

unsigned find_injector_boundary(const InjectorSettings &settings, const Mesh &mesh) {
  const std::vector<std::string> &names = mesh.coarse().boundary_names,
                                 &periodic = mesh.coarse().periodic_names;
  const auto is_named = [&settings](const std::string &name) {
    return folded(name) == folded(settings.boundary);
  };
  auto found = std::find(names.begin(), names.end(), settings.boundary);
  if (found == names.end())
    found = std::find_if(names.begin(), names.end(), is_named);
  if (found != names.end())
    return static_cast<unsigned>(found - names.begin());
  const bool is_periodic = std::any_of(periodic.begin(), periodic.end(), is_named);
  settings.boundary_origin.fail(fmt::format(
      "{} {}",
      is_periodic
          ? fmt::format("The boundary '{}' is periodic, so nothing can enter through it.", settings.boundary)
          : fmt::format("The mesh has no boundary '{}'.", settings.boundary),
      names.empty() ? "All its boundaries are periodic; use a cloud."
                    : explain_missing_boundary(mesh.coarse(), settings.boundary, names)));
}

} // namespace khamsin::internal
