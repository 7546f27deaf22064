#include <khamsin/internal/particles/seeding/cloud.h>

#include <khamsin/internal/particles/seeding/particle_file.h>
#include <khamsin/internal/particles/seeding/placement.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

void read_cloud_amount(const Section &cloud, CloudSettings &settings) {
  settings.volume_fraction =
      cloud.optional_number("Volume fraction", Range{0, densest_packing, true},
                            "The share of the cloud's region that the particles fill.");
  settings.mass_loading = cloud.optional_number(
      "Mass loading", Range::positive(), "The particles' mass over that of the fluid in the cloud's region.");
  settings.file = cloud.path("File", "A CSV file of parcels with the columns x, y, u, v and diameter, and "
                                     "optionally id, z, w, temperature, weight, spin_x, spin_y and spin_z.");
  std::string chosen;
  for (const char *key : {"Volume fraction", "Mass loading", "File"}) {
    if (!cloud.is_set(key))
      continue;
    if (!chosen.empty())
      cloud.reject(key, fmt::format("Set either this or '{}', not both.", chosen));
    chosen = key;
  }
  if (chosen.empty())
    cloud.reject("", "Set one of 'Volume fraction', 'Mass loading' and 'File'.");
  settings.amount_origin = cloud.origin(chosen);
}

void read_cloud_corners(const Section &cloud, unsigned dim, CloudSettings &settings) {
  constexpr Vector3 far{Range::unbounded, Range::unbounded, Range::unbounded};
  settings.lower_corner =
      cloud.vector("Lower corner", dim, "Of the box that the cloud fills, in m; the mesh's if not set.")
          .value_or(-far);
  settings.upper_corner =
      cloud.vector("Upper corner", dim, "Of the box that the cloud fills, in m; the mesh's if not set.")
          .value_or(far);
  settings.region = cloud.formula(
      "Region", "", 1, 1,
      "A formula in x, y, z, such as 'x^2 + y^2 < 1'. The box is filled as without it, and then the parcels "
      "are removed where it is not above 0.");
  settings.corner_origin = cloud.origin(cloud.is_set("Lower corner") ? "Lower corner" : "Upper corner");
  for (unsigned axis = 0; axis < dim; ++axis)
    if (settings.lower_corner[axis] >= settings.upper_corner[axis])
      cloud.reject("Upper corner", fmt::format("Its {} must be above that of 'Lower corner'.", "xyz"[axis]));
}

void reject_keys_beside_file(const Section &cloud, const CloudSettings &settings) {
  const auto reject = [&cloud](const char *key) {
    cloud.reject(key, "The cloud's 'File' already gives this. Remove the key.");
  };
  for (const char *key :
       {"Lower corner", "Upper corner", "Region", "Parcels", "Velocity", "Diameter", "Smallest diameter",
        "Largest diameter", "Median diameter", "Mode diameter", "Geometric deviation", "Size table"})
    if (cloud.is_set(key))
      reject(key);
  if (settings.state.velocity_spread > 0)
    reject("Velocity spread");
}

} // namespace

CloudSettings read_cloud_settings(const Section &cloud, unsigned dim, bool are_hard_spheres) {
  CloudSettings settings;
  settings.are_hard_spheres = are_hard_spheres;
  settings.origin = cloud.origin();
  read_cloud_amount(cloud, settings);
  read_cloud_corners(cloud, dim, settings);

  settings.parcels = cloud.optional_integer(
      "Parcels", Range::at_least(1), "How many parcels stand for the particles; if not set, one for each.");
  settings.parcels_origin = cloud.origin("Parcels");
  std::vector<std::string> names;
  for (const auto &entry : placements())
    names.push_back(entry.first);
  const bool is_generated = settings.file.empty();
  const std::string remedy = "set 'Volume fraction' or 'Mass loading' in place of 'File'";
  settings.placement =
      cloud.effective_if(is_generated, remedy)
          .choice(
              "Placement", "random", names,
              "How the parcels are spread. A lattice takes the count nearest to 'Parcels' that fits its box. "
              "Non-overlapping spheres also keep clear of the clouds before them.");

  settings.sizes =
      read_size_settings(cloud.active_if(is_generated, remedy), are_hard_spheres || !settings.parcels);
  settings.material = read_material(cloud);
  const ParticleFileHeader header = is_generated ? ParticleFileHeader{} : read_particle_file_header(settings);
  if (header.warning)
    cloud.warn("File", *header.warning);
  settings.state = read_starting_state(cloud, dim, header.has_temperature, header.has_spin);
  if (!is_generated)
    reject_keys_beside_file(cloud, settings);
  else if (settings.sizes.has_equal_mass && !cloud.is_set("Parcels"))
    cloud.reject("Parcel weighting", "Without 'Parcels' each parcel is one particle. Set 'Parcels'.");
  return settings;
}

} // namespace khamsin::internal
