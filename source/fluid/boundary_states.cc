#include <khamsin/internal/fluid/boundary_states.h>

#include <khamsin/internal/base/lane_shuffle.h>

namespace khamsin::internal {

template <unsigned dim>
BoundaryStates<dim>::BoundaryStates(const DgSpace &space, std::vector<FluidBoundary> all_conditions,
                                    const EquationOfState &gas)
    : space(space), conditions(std::move(all_conditions)), gas(gas),
      entry_of_face(space.n_batches() * n_faces(dim), interior) {
  for (const FluidBoundary &condition : conditions)
    depends_on_time |=
        (condition.has_outer_state() || condition.is_pressure_outlet()) && condition.depends_on_time();
  space.mesh().communicator().collectively([&] {
    for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
      for (unsigned face = 0; face < n_faces(dim); ++face)
        add_face(batch, face);
  });
}

template <unsigned dim>
void BoundaryStates<dim>::add_face(std::size_t batch, unsigned face) {
  const auto entry = static_cast<std::uint32_t>(batch_faces.size());
  LaneMap solid, outer_state, outflow, pressure_outlet;
  std::vector<PrescribedFace> prescribed_faces;
  for (unsigned lane = 0; lane < simd_width; ++lane) {
    const CellIndex cell = batch * simd_width + (lane < space.cells_in_batch(batch) ? lane : 0);
    const Face &link = space.mesh().face(cell, face);
    if (!link.at_boundary())
      continue;
    const FluidBoundary &condition = conditions[link.boundary];
    (condition.is_solid() ? solid : condition.has_outer_state() ? outer_state : outflow).add(lane, lane);
    if (condition.is_pressure_outlet())
      pressure_outlet.add(lane, lane);
    if (condition.has_outer_state() || condition.is_pressure_outlet())
      prescribed_faces.emplace_back(space, cell, face, condition, entry, lane);
  }
  if ((solid.filled | outer_state.filled | outflow.filled) == 0)
    return;

  entry_of_face[batch * n_faces(dim) + face] = entry;
  const std::size_t n_prescribed = prescribed_faces.empty() ? 0 : space.nodes_per_face() * n_conserved(dim);
  batch_faces.push_back({batch, face, solid.mask(), outer_state.mask(), outflow.mask(),
                         pressure_outlet.mask(), std::vector<Simd>(n_prescribed, Simd(1.))});
  for (PrescribedFace &prescribed : prescribed_faces) {
    evaluate(prescribed, 0);
    if (prescribed.condition->depends_on_time())
      unsteady_faces.push_back(std::move(prescribed));
  }
}

template <unsigned dim>
void BoundaryStates<dim>::evaluate(const PrescribedFace &face, double time) {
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
void BoundaryStates<dim>::set_time(double time) {
  if (depends_on_time)
    space.mesh().communicator().collectively([this, time] {
      for (const PrescribedFace &face : unsteady_faces)
        evaluate(face, time);
    });
}

template <unsigned dim>
void BoundaryStates<dim>::apply(const BatchFace &face, const Simd *conserved, Simd *trace) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const BatchMetric metric = space.metric(face.batch);
  const bool has_solid = any(face.is_solid), has_outer_state = any(face.has_outer_state),
             has_outflow = any(face.is_outflow);
  for (unsigned face_node = 0; face_node < space.nodes_per_face(); ++face_node, trace += n_components) {
    if (has_solid) {
      const Simd *area = metric.area<dim>(space.face_nodes(face.face)[face_node], face_axis(face.face));
      const Simd reversed =
          select(face.is_solid, 2. * dot<dim>(trace + 1, area) / dot<dim>(area, area), Simd(0.));
      for (unsigned axis = 0; axis < dim; ++axis)
        trace[1 + axis] -= reversed * area[axis];
    }
    if (has_outer_state)
      for (unsigned c = 0; c < n_components; ++c)
        trace[c] = select(face.has_outer_state, face.prescribed[face_node * n_components + c], trace[c]);
    if (has_outflow) {
      const Conserved<dim> outer = outflow_state(face, face_node, conserved);
      for (unsigned c = 0; c < n_components; ++c)
        trace[c] = select(face.is_outflow, outer[c], trace[c]);
    }
  }
}

// Feeding a subsonic face its own value leaves the incoming wave undetermined, and the cell's polynomial then
// grows without bound. The mean along the line of nodes behind the face damps it.
template <unsigned dim>
Conserved<dim> BoundaryStates<dim>::outflow_state(const BatchFace &face, unsigned face_node,
                                                  const Simd *conserved) const {
  constexpr std::size_t n_components = n_conserved(dim);
  const unsigned axis = face_axis(face.face), stride = power(space.nodes_per_line(), axis);
  const unsigned node = space.face_nodes(face.face)[face_node], first = space.face_nodes(2 * axis)[face_node];
  const Simd *own = conserved + node * n_components;
  const auto inner = Primitive<dim>::from(gas, own);
  const Simd *area = space.metric(face.batch).template area<dim>(node, axis);
  const Simd speed = face_sign(face.face) * dot<dim>(inner.velocity, area);

  Conserved<dim> outer;
  outer.fill(Simd(0.));
  for (unsigned i = 0; i < space.nodes_per_line(); ++i)
    for (unsigned c = 0; c < n_components; ++c)
      outer[c] += (0.5 * space.rule().weights[i]) * conserved[(first + i * stride) * n_components + c];

  if (any(face.is_pressure_outlet)) {
    const Simd pressure = Primitive<dim>::from(gas, &face.prescribed[face_node * n_components]).pressure;
    // Density and velocity enter only with backflow, and then must not be the face's own either.
    const SimdMask leaves = face.is_pressure_outlet & (speed > Simd(0.));
    for (unsigned c = 0; c <= dim; ++c)
      outer[c] = select(leaves, own[c], outer[c]);
    if (gas.liquid) { // its temperature and velocity stay, and its density gives way
      outer[dim + 1] = select(leaves, own[dim + 1], outer[dim + 1]);
      const Simd rise = pressure - Primitive<dim>::from(gas, outer.data()).pressure;
      const Simd compression = rise * (gas.liquid->reference_density / gas.liquid->bulk_modulus) / outer[0];
      for (Simd &value : outer)
        value += select(face.is_pressure_outlet, compression * value, Simd(0.));
    } else {
      const Simd energy = pressure / (gas.ideal.gamma - 1) + 0.5 * dot<dim>(&outer[1], &outer[1]) / outer[0];
      outer[dim + 1] = select(face.is_pressure_outlet, energy, outer[dim + 1]);
    }
  }

  const SimdMask is_supersonic = speed * abs(speed) >= inner.sound_speed_squared(gas) * dot<dim>(area, area);
  for (unsigned c = 0; c < n_components; ++c)
    outer[c] = select(is_supersonic, own[c], outer[c]);
  return outer;
}

template class BoundaryStates<2>;
template class BoundaryStates<3>;

} // namespace khamsin::internal
