#include <khamsin/internal/fluid/wall_flux.h>

namespace khamsin::internal {
namespace {

/// On a solid boundary, what the HLLC and Lax-Friedrichs fluxes find between the fluid and its mirror image.
/// Roe's differs by the square of the velocity into the wall, which is a discretisation error.
double pressure_on_wall(const EquationOfState &gas, const FluidPoint &fluid, const Vector3 &normal,
                        bool is_solid) {
  const double approach = is_solid ? dot(fluid.velocity, normal) : 0;
  const double wave_speed = gas.sound_speed(fluid.density, fluid.pressure) + approach + std::abs(approach);
  return fluid.pressure + fluid.density * wave_speed * approach;
}

} // namespace

template <unsigned dim>
WallLoad sum_wall_flux(const DgSpace &space, const EquationOfState &gas, bool is_solid, CellIndex cell,
                       unsigned face, const Simd *conserved, std::span<const Diffused<dim>> viscous_fluxes) {
  const auto number = [cell](const Simd &batch) { return lanes(&batch)[cell % simd_width]; };
  const auto vector = [&](const Simd *batches) {
    return Vector3{number(batches[0]), number(batches[1]), dim == 3 ? number(batches[dim - 1]) : 0.};
  };
  const BatchMetric metric = space.metric(cell / simd_width);
  WallLoad sum;
  double total_area = 0;
  for (unsigned face_node = 0; face_node < space.nodes_per_face(); ++face_node) {
    const std::size_t node = space.face_nodes(face)[face_node];
    const double weight = space.weights()[node];
    const Vector3 outward = (weight * face_sign(face)) * vector(metric.area<dim>(node, face_axis(face)));
    std::array<double, n_conserved(dim)> values;
    for (unsigned c = 0; c < values.size(); ++c)
      values[c] = number(conserved[node * values.size() + c]);
    const double pressure =
        pressure_on_wall(gas, gas.point(dim, values.data()), outward / norm(outward), is_solid);
    total_area += norm(outward);
    sum.pressure += pressure * norm(outward);
    sum.traction += pressure * outward;
    if (viscous_fluxes.empty())
      continue;
    const Vector3 force = -weight * vector(viscous_fluxes[face_node].data());
    sum.traction += force;
    sum.shear += force - (dot(force, outward) / dot(outward, outward)) * outward;
    sum.heat_flux -= weight * number(viscous_fluxes[face_node][dim]);
  }
  return {sum.pressure / total_area, sum.shear / total_area, sum.heat_flux / total_area,
          sum.traction / total_area};
}

template WallLoad sum_wall_flux<2>(const DgSpace &, const EquationOfState &, bool, CellIndex, unsigned,
                                   const Simd *, std::span<const Diffused<2>>);
template WallLoad sum_wall_flux<3>(const DgSpace &, const EquationOfState &, bool, CellIndex, unsigned,
                                   const Simd *, std::span<const Diffused<3>>);

} // namespace khamsin::internal
