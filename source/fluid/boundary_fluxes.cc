#include <khamsin/internal/fluid/boundary_fluxes.h>

namespace khamsin::internal {

std::vector<BoundaryNode> nodes_of_boundary_face(const DgSpace &space, CellIndex cell, unsigned face) {
  const std::vector<Vector3> positions = space.node_positions(cell);
  const BatchMetric metric = space.metric(cell / simd_width);
  const double scale = face_sign(face) * space.mesh().depth() / space.rule().weights.front();
  std::vector<BoundaryNode> nodes;
  for (const unsigned node : space.face_nodes(face)) {
    const Simd *area =
        space.dim() == 2 ? metric.area<2>(node, face_axis(face)) : metric.area<3>(node, face_axis(face));
    Vector3 outward{};
    for (unsigned axis = 0; axis < space.dim(); ++axis)
      outward[axis] = scale * space.weights()[node] * lanes(area + axis)[cell % simd_width];
    nodes.push_back({cell, face, positions[node], outward});
  }
  return nodes;
}

template <unsigned dim>
Conserved<dim> boundary_flux(FaceFlux solver, const EquationOfState &gas, const Simd *own, const Simd *outer,
                             const FaceArea<dim> &area, const SimdMask &is_held) {
  const auto inside = Primitive<dim>::from(gas, own), outside = Primitive<dim>::from(gas, outer);
  const FaceSide<dim> left{own, inside}, right{outer, outside};
  Conserved<dim> flux = solver == FaceFlux::hllc  ? HllcFlux::evaluate(gas, left, right, area)
                        : solver == FaceFlux::roe ? RoeFlux::evaluate(gas.ideal, left, right, area)
                                                  : LaxFriedrichsFlux::evaluate(gas, left, right, area);
  const Conserved<dim> held = physical_flux(right, area.vector, dot<dim>(outside.velocity, area.vector));
  for (unsigned c = 0; c < n_conserved(dim); ++c)
    flux[c] = select(is_held, held[c], flux[c]);
  return flux;
}

template <unsigned dim>
BoundaryFluxes<dim>::BoundaryFluxes(const DgSpace &space, const FluidSettings &settings,
                                    const std::vector<FluidBoundary> &conditions,
                                    const BoundaryStates<dim> &states)
    : space(space), gas(settings.gas), solver(settings.face_flux), states(states),
      nodes_of_boundary(conditions.size()), outer_states(space.nodes_per_face() * n_conserved(dim)),
      mass_fluxes(space.nodes_per_face()) {
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
    for (unsigned face = 0; face < n_faces(dim); ++face)
      for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane) {
        const CellIndex cell = batch * simd_width + lane;
        const Face &link = space.mesh().face(cell, face);
        if (link.at_boundary() && !conditions[link.boundary].is_solid())
          for (const BoundaryNode &node : nodes_of_boundary_face(space, cell, face))
            nodes_of_boundary[link.boundary].push_back(node);
      }
}

template <unsigned dim>
void BoundaryFluxes<dim>::evaluate_face(std::size_t batch, unsigned face, const Simd *conserved) {
  constexpr std::size_t n_components = n_conserved(dim);
  const std::vector<std::uint16_t> &in_cell = space.face_nodes(face);
  for (std::size_t i = 0; i < in_cell.size(); ++i)
    std::copy_n(conserved + in_cell[i] * n_components, n_components, &outer_states[i * n_components]);
  states.apply(batch, face, conserved, outer_states.data(), Terms::inviscid);
  const SimdMask *is_held = states.held_lanes(batch, face);
  for (std::size_t i = 0; i < in_cell.size(); ++i) {
    const FaceArea<dim> area(space.metric(batch).template area<dim>(in_cell[i], face_axis(face)),
                             face_sign(face));
    mass_fluxes[i] = boundary_flux<dim>(solver, gas, conserved + in_cell[i] * n_components,
                                        &outer_states[i * n_components], area,
                                        is_held != nullptr ? *is_held : first_lanes(0))[0] /
                     sqrt(area.squared);
  }
}

template <unsigned dim>
std::span<const BoundaryNode> BoundaryFluxes<dim>::nodes(const NodalField &conserved, unsigned boundary) {
  std::vector<BoundaryNode> &result = nodes_of_boundary[boundary];
  std::pair<std::size_t, unsigned> in_hand(space.n_batches(), 0);
  for (std::size_t i = 0; i < result.size(); ++i) {
    BoundaryNode &node = result[i];
    const std::size_t batch = node.cell / simd_width, lane = node.cell % simd_width,
                      face_node = i % space.nodes_per_face();
    if (const std::pair wanted(batch, node.face); std::exchange(in_hand, wanted) != wanted)
      evaluate_face(batch, node.face, conserved.batch(batch));
    std::array<double, n_conserved(3)> values{};
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      values[c] = lanes(&outer_states[face_node * n_conserved(dim) + c])[lane];
    node.outer = gas.point(dim, values.data());
    node.mass_flow = norm(node.area) * lanes(&mass_fluxes[face_node])[lane];
  }
  return result;
}

template Conserved<2> boundary_flux<2>(FaceFlux, const EquationOfState &, const Simd *, const Simd *,
                                       const FaceArea<2> &, const SimdMask &);
template Conserved<3> boundary_flux<3>(FaceFlux, const EquationOfState &, const Simd *, const Simd *,
                                       const FaceArea<3> &, const SimdMask &);
template class BoundaryFluxes<2>;
template class BoundaryFluxes<3>;

} // namespace khamsin::internal
