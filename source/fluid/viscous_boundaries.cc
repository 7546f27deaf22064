#include <khamsin/internal/fluid/viscous_boundaries.h>

#include <khamsin/internal/base/lane_shuffle.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

bool is_unsteady_wall(const FluidBoundary &condition) {
  const auto varies = [](const Formula &formula) { return formula && formula.depends_on("t"); };
  return condition.is_no_slip() &&
         (varies(condition.formulas.velocity) || varies(condition.wall_temperature));
}

} // namespace

template <unsigned dim>
void ViscousBoundaryFace<dim>::correct_jump(unsigned face_node, const Simd *area, const Simd *own,
                                            Simd *jump) const {
  for (unsigned c = 0; c <= dim; ++c)
    jump[c] = select(has_outer_state, 2. * jump[c], select(is_outflow, Simd(0.), jump[c]));
  const Diffused<dim> &wall = wall_values[face_node];
  const Simd across = dot<dim>(wall.data(), area) / dot<dim>(area, area); // a wall moves only along itself
  for (unsigned d = 0; d < dim; ++d)
    jump[d] = select(sticks, wall[d] - across * area[d] - own[d], jump[d]);
  jump[dim] = select(is_isothermal, wall[dim] - own[dim], select(slips | sticks, Simd(0.), jump[dim]));
}

template <unsigned dim>
Diffused<dim> ViscousBoundaryFace<dim>::flux(const Diffusivities &fluid, DiffusedGradient<dim> gradient,
                                             const Simd *area) const {
  const Simd inverse_squared = 1. / dot<dim>(area, area);
  // Nothing changes across an outflow. Unlike a vanishing stress, this keeps the shear of a boundary layer.
  Diffused<dim> across;
  for (unsigned c = 0; c <= dim; ++c)
    across[c] = dot<dim>(gradient.of[c], area);
  gradient.add(select(is_outflow, -inverse_squared, Simd(0.)), across.data(), area);

  Diffused<dim> result = ViscousFlux<dim>(fluid, gradient).through(area);
  const Simd normal_stress = dot<dim>(result.data(), area) * inverse_squared;
  for (unsigned d = 0; d < dim; ++d)
    result[d] = select(slips, normal_stress * area[d], result[d]);
  result[dim] = select(is_isothermal, result[dim], select(slips | sticks, Simd(0.), result[dim]));
  return result;
}

template <unsigned dim>
ViscousBoundaries<dim>::ViscousBoundaries(const DgSpace &space, std::vector<FluidBoundary> all_conditions,
                                          double isochoric_heat)
    : space(space), conditions(std::move(all_conditions)), isochoric_heat(isochoric_heat),
      depends_on_time(std::any_of(conditions.begin(), conditions.end(), is_unsteady_wall)),
      batch_faces(space.n_batches() * n_faces(dim)) {
  space.mesh().communicator().collectively([&] {
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      for (unsigned face = 0; face < n_faces(dim); ++face)
        add_face(batch, face);
  });
}

template <unsigned dim>
void ViscousBoundaries<dim>::add_face(std::size_t batch, unsigned face) {
  const std::size_t entry = batch * n_faces(dim) + face;
  LaneMap boundary, slipping, sticking, isothermal, outer_state, outflow;
  std::vector<PrescribedFace> walls;
  for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane) {
    const CellIndex cell = batch * simd_width + lane;
    const Face &link = space.mesh().face(cell, face);
    if (!link.at_boundary())
      continue;
    const FluidBoundary &condition = conditions[link.boundary];
    boundary.add(lane, lane);
    if (!condition.is_no_slip()) {
      const bool is_given = condition.has_outer_state() || condition.holds_flow();
      (condition.is_solid() ? slipping : is_given ? outer_state : outflow).add(lane, lane);
      continue;
    }
    sticking.add(lane, lane);
    if (condition.wall_temperature)
      isothermal.add(lane, lane);
    walls.emplace_back(space, cell, face, condition, entry, lane);
  }
  if (boundary.filled == 0)
    return;

  Diffused<dim> at_rest;
  at_rest.fill(Simd(0.));
  batch_faces[entry] = std::make_unique<ViscousBoundaryFace<dim>>(ViscousBoundaryFace<dim>{
      boundary.mask(), slipping.mask(), sticking.mask(), isothermal.mask(), outer_state.mask(),
      outflow.mask(), std::vector(space.nodes_per_face(), at_rest)});
  for (PrescribedFace &wall : walls) {
    evaluate(wall, 0);
    check(wall, 0);
    if (is_unsteady_wall(*wall.condition))
      unsteady_walls.push_back(std::move(wall));
  }
}

template <unsigned dim>
void ViscousBoundaries<dim>::evaluate(const PrescribedFace &wall, double time) {
  const Formula &velocity = wall.condition->formulas.velocity,
                &temperature = wall.condition->wall_temperature;
  for (std::size_t node = 0; node < wall.positions.size(); ++node) {
    Diffused<dim> &values = batch_faces[wall.entry]->wall_values[node];
    const Vector3 motion = velocity ? velocity.vector(wall.positions[node], time) : Vector3{};
    for (unsigned d = 0; d < dim; ++d)
      lanes(&values[d])[wall.lane] = motion[d];
    if (temperature)
      lanes(&values[dim])[wall.lane] = isochoric_heat * temperature.scalar(wall.positions[node], time);
  }
}

template <unsigned dim>
void ViscousBoundaries<dim>::check(const PrescribedFace &wall, double time) const {
  for (std::size_t node = 0; node < wall.positions.size(); ++node) {
    const Diffused<dim> &values = batch_faces[wall.entry]->wall_values[node];
    const auto fail = [&](const Formula &formula, const char *demand) {
      formula.origin().fail(fmt::format("must be {}, but is not at {} and t = {:.6g}.", demand,
                                        describe_point(wall.positions[node], dim), time));
    };
    for (unsigned d = 0; d < dim; ++d)
      if (!std::isfinite(lanes(&values[d])[wall.lane]))
        fail(wall.condition->formulas.velocity, "finite");
    const double energy = lanes(&values[dim])[wall.lane];
    if (wall.condition->wall_temperature && !(energy > 0 && std::isfinite(energy)))
      fail(wall.condition->wall_temperature, "positive and finite");
  }
}

template <unsigned dim>
void ViscousBoundaries<dim>::set_time(double time) {
  if (depends_on_time)
    space.mesh().communicator().collectively([this, time] {
      for (const PrescribedFace &wall : unsteady_walls) {
        evaluate(wall, time);
        check(wall, time);
      }
    });
}

template <unsigned dim>
void ViscousBoundaries<dim>::set_time(double time, CellIndex cell, unsigned face) {
  const std::pair<std::size_t, unsigned> wanted(cell / simd_width * n_faces(dim) + face, cell % simd_width);
  const auto found =
      std::partition_point(unsteady_walls.begin(), unsteady_walls.end(), [&](const PrescribedFace &wall) {
        return std::pair(wall.entry, wall.lane) < wanted;
      });
  if (found != unsteady_walls.end() && std::pair(found->entry, found->lane) == wanted)
    evaluate(*found, time);
}

template struct ViscousBoundaryFace<2>;
template struct ViscousBoundaryFace<3>;
template class ViscousBoundaries<2>;
template class ViscousBoundaries<3>;

} // namespace khamsin::internal
