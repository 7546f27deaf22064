#include <khamsin/internal/fluid/boundary_states.h>

#include <khamsin/internal/base/lane_shuffle.h>
#include <khamsin/internal/base/reproducible_sum.h>
#include <khamsin/internal/fluid/boundary_node.h>

namespace khamsin::internal {
namespace {

bool is_prescribed(const FluidBoundary &condition) {
  return condition.has_outer_state() || condition.holds_flow() || condition.holds_pressure();
}

/// By the quadrature of the fluxes. Collective.
double area_of_boundary(const DgSpace &space, unsigned boundary) {
  const Mesh &mesh = space.mesh();
  std::vector<double> shares;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      if (const Face &link = mesh.face(cell, face); link.at_boundary() && link.boundary == boundary)
        for (const BoundaryNode &node : nodes_of_boundary_face(space, cell, face))
          shares.push_back(norm(node.area));
  return reproducible_sum(mesh.communicator(), shares.size(), [&shares](std::size_t i) { return shares[i]; });
}

} // namespace

template <unsigned dim>
BoundaryStates<dim>::BoundaryStates(const DgSpace &space, std::vector<FluidBoundary> all_conditions,
                                    const EquationOfState &gas, const Vector3 &gravity)
    : space(space), conditions(std::move(all_conditions)), gas(gas),
      entry_of_face(space.n_batches() * n_faces(dim), interior) {
  for (const FluidBoundary &condition : conditions) {
    depends_on_time |= is_prescribed(condition) && condition.depends_on_time();
    areas.push_back(condition.mass_flow ? area_of_boundary(space, areas.size()) : 1.);
  }
  space.mesh().communicator().collectively([&] {
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      for (unsigned face = 0; face < n_faces(dim); ++face)
        add_face(batch, face, gravity);
  });
}

template <unsigned dim>
void BoundaryStates<dim>::add_face(std::size_t batch, unsigned face, const Vector3 &gravity) {
  const auto entry = static_cast<std::uint32_t>(batch_faces.size());
  LaneMap solid, outer_state, outflow, velocity, mass_flux, pressure;
  std::vector<PrescribedFace> prescribed_faces;
  for (unsigned lane = 0; lane < simd_width; ++lane) {
    const CellIndex cell = batch * simd_width + (lane < space.cells_in_batch(batch) ? lane : 0);
    const Face &link = space.mesh().face(cell, face);
    if (!link.at_boundary())
      continue;
    const FluidBoundary &condition = conditions[link.boundary];
    if (is_prescribed(condition))
      prescribed_faces.emplace_back(space, cell, face, condition, entry, lane);
    if (condition.holds_flow())
      (condition.mass_flow ? mass_flux : velocity).add(lane, lane);
    else if (is_prescribed(condition))
      (condition.holds_pressure() ? pressure : outer_state).add(lane, lane);
    else
      (condition.is_solid() ? solid : outflow).add(lane, lane);
  }
  if ((solid.filled | outflow.filled) == 0 && prescribed_faces.empty())
    return;

  entry_of_face[batch * n_faces(dim) + face] = entry;
  BatchFace &added = batch_faces.emplace_back(
      BatchFace{batch, face, solid.mask(), outer_state.mask(), outflow.mask(), velocity.mask(),
                mass_flux.mask(), pressure.mask(), velocity.mask() | mass_flux.mask() | pressure.mask()});
  if (outer_state.filled != 0)
    added.prescribed.assign(space.nodes_per_face() * n_conserved(dim), Simd(1.));
  if (any(added.is_held))
    added.held.resize(space.nodes_per_face());
  if (outflow.filled != 0)
    added.outflow.emplace(space, batch, face, gravity);
  for (PrescribedFace &prescribed : prescribed_faces) {
    evaluate(prescribed, 0);
    if (prescribed.condition->depends_on_time())
      unsteady_faces.push_back(std::move(prescribed));
  }
}

template <unsigned dim>
void BoundaryStates<dim>::evaluate(const PrescribedFace &face, double time) {
  if (!face.condition->has_outer_state())
    return evaluate_held(face, time);
  Simd *values = batch_faces[face.entry].prescribed.data();
  std::array<FluidPoint, power(highest_degree + 1, dim - 1)> states;
  face.condition->prescribe(face.positions, time, states);
  for (std::size_t node = 0; node < face.positions.size(); ++node) {
    const auto conserved = gas.conserved(dim, states[node]);
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      lanes(values++)[face.lane] = conserved[c];
  }
}

template <unsigned dim>
void BoundaryStates<dim>::evaluate_held(const PrescribedFace &face, double time) {
  BatchFace &owner = batch_faces[face.entry];
  const auto lane = [&face](Simd &values) -> double & { return lanes(&values)[face.lane]; };
  for (std::size_t node = 0; node < face.positions.size(); ++node) {
    const Simd *area = space.metric(owner.batch)
                           .template area<dim>(space.face_nodes(owner.face)[node], face_axis(owner.face));
    Vector3 inward{};
    for (unsigned axis = 0; axis < dim; ++axis)
      inward[axis] = -face_sign(owner.face) * lanes(area + axis)[face.lane];
    const HeldPoint point = face.condition->held(face.positions[node], inward / norm(inward), time);
    Held<dim> &held = owner.held[node];
    lane(held.pressure) = point.pressure;
    lane(held.temperature) = point.temperature;
    lane(held.mass_flux) = point.mass_flow / areas[face.condition - conditions.data()];
    for (unsigned axis = 0; axis < dim; ++axis) {
      lane(held.velocity[axis]) = point.velocity[axis];
      lane(held.direction[axis]) = point.direction[axis];
    }
  }
}

template <unsigned dim>
void BoundaryStates<dim>::set_time(double time) {
  if (!depends_on_time || time == evaluated_time)
    return;
  evaluated_time = std::numeric_limits<double>::quiet_NaN(); // if a formula fails halfway
  space.mesh().communicator().collectively([this, time] {
    for (const PrescribedFace &face : unsteady_faces)
      evaluate(face, time);
  });
  evaluated_time = time;
}

template <unsigned dim>
void BoundaryStates<dim>::apply(const BatchFace &face, const Simd *conserved, Simd *trace,
                                Terms terms) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const BatchMetric metric = space.metric(face.batch);
  const bool has_solid = any(face.is_solid);
  for (unsigned face_node = 0; face_node < space.nodes_per_face(); ++face_node, trace += n_components) {
    const Simd *area = metric.area<dim>(space.face_nodes(face.face)[face_node], face_axis(face.face));
    if (has_solid) {
      const Simd reversed =
          select(face.is_solid, 2. * dot<dim>(trace + 1, area) / dot<dim>(area, area), Simd(0.));
      for (unsigned axis = 0; axis < dim; ++axis)
        trace[1 + axis] -= reversed * area[axis];
    }
    if (!face.prescribed.empty())
      for (unsigned c = 0; c < n_components; ++c)
        trace[c] = select(face.has_outer_state, face.prescribed[face_node * n_components + c], trace[c]);
    if (face.outflow && terms == Terms::inviscid)
      blend_into(trace, face.is_outflow, face.outflow->outer_state(gas, face_node, conserved));
    if (!face.held.empty())
      hold(face, face.held[face_node], area, trace, terms);
  }
}

template <unsigned dim>
void BoundaryStates<dim>::hold(const BatchFace &face, const Held<dim> &held, const Simd *area, Simd *trace,
                               Terms terms) const {
  const HeldStates<dim> states(gas, trace, area, face_sign(face.face));
  if (any(face.holds_velocity))
    blend_into(trace, face.holds_velocity,
               terms == Terms::viscous ? states.with_velocity(held) : states.with_velocity_upwind(held));
  if (any(face.holds_mass_flux))
    blend_into(trace, face.holds_mass_flux, states.with_mass_flux(held));
  if (any(face.holds_pressure) && terms == Terms::inviscid) {
    const Simd raised = held.pressure + pressure_rise;
    blend_into(trace, face.holds_pressure,
               states.with_reservoir(held, gas.liquid ? raised : max(raised, 0.5 * held.pressure)));
  }
}

template class BoundaryStates<2>;
template class BoundaryStates<3>;

} // namespace khamsin::internal
