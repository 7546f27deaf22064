#include <khamsin/internal/particles/seeding/cloud_amount.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

SizeDistribution sizes_of_cloud(const CloudSettings &cloud, const Communicator &ranks) {
  std::optional<SizeDistribution> sizes;
  ranks.collectively([&] { sizes.emplace(cloud.sizes); });
  return std::move(*sizes);
}

double volume_fraction_of_cloud(const CloudSettings &cloud, const CloudRegion &region,
                                const PrescribedFluid &initial_state) {
  if (region.volume() == 0)
    cloud.corner_origin.fail(
        fmt::format("The cloud lies outside the mesh, which {}. Move the cloud's corners.",
                    describe_extent(region.mesh)));
  const auto fluid_density = [&](const Vector3 &point) {
    const double density = initial_state(point, 0).density;
    if (!std::isfinite(density) || density <= 0)
      refuse_formula_value(cloud.amount_origin, density, point, 0, "a positive density of the initial fluid");
    return density;
  };
  const double fraction = cloud.mass_loading
                              ? *cloud.mass_loading * region.mean(fluid_density) / cloud.material.density
                              : cloud.volume_fraction.value();
  if (fraction > densest_packing)
    cloud.amount_origin.fail(
        fmt::format("This makes a volume fraction of {:.3g}, and spheres pack no closer than {}. "
                    "Lower it, or check 'Material density'.",
                    fraction, densest_packing));
  return fraction;
}

} // namespace

CloudAmount::CloudAmount(const CloudSettings &cloud, const Mesh &mesh, const PrescribedFluid &initial_state)
    : sizes(sizes_of_cloud(cloud, mesh.communicator())),
      region(mesh, {mesh.dim(), cloud.lower_corner, cloud.upper_corner}),
      volume_fraction(volume_fraction_of_cloud(cloud, region, initial_state)),
      mass(volume_fraction * region.volume() * mesh.depth() * cloud.material.density) {
  const double n_particles = mass / (cloud.material.particle_mass(1.) * sizes.mean_cubed_diameter());
  n_parcels = cloud.parcels ? static_cast<double>(*cloud.parcels) : std::round(n_particles);
  if (n_parcels < 1)
    cloud.amount_origin.fail(
        fmt::format("This makes only {:.3g} of a particle. Raise it, check the diameter, or set 'Parcels'.",
                    n_particles));
}

} // namespace khamsin::internal
