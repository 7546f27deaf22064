#include <khamsin/internal/simulation/boundary_survey.h>

#include <khamsin/internal/simulation/solver.h>

namespace khamsin::internal {

void survey_boundaries(const CaseSettings &settings, const Solver &solver, std::vector<BoundaryFlow> &flows) {
  const Communicator &ranks = solver.mesh.communicator();
  flows.assign(solver.boundaries.size(), {});
  for (unsigned b = 0; b < flows.size(); ++b) {
    if (solver.boundaries[b].fluid.is_solid())
      continue;
    std::array<double, 8> sums{};
    auto &[outflow, area, density, impedance, supersonic_area, aimed_in, taken_in, moving_area] = sums;
    std::array extremes{-Range::unbounded, -Range::unbounded};
    for (const BoundaryNode &node :
         solver.fluid->boundary_nodes(solver.state.conserved, solver.clock.time, b)) {
      const FluidPoint &gas = node.outer;
      const double share = norm(node.area), sound = settings.fluid.gas.sound_speed(gas.density, gas.pressure);
      const double speed = dot(gas.velocity, node.inward_normal()),
                   potential = dot(settings.gravity, node.position);
      outflow += node.mass_flow;
      area += share;
      density += share * gas.density;
      impedance += share * gas.density * sound;
      supersonic_area += std::abs(speed) >= 0.95 * sound ? share : 0;
      moving_area += norm(gas.velocity) > 0 ? share : 0;
      if (speed >= 0.1 * norm(gas.velocity)) {
        aimed_in += share * gas.density * speed;
        taken_in -= node.mass_flow;
      }
      extremes = {std::max(extremes[0], potential), std::max(extremes[1], -potential)};
    }
    ranks.sum_each(sums);
    ranks.max_each(extremes);
    if (area > 0)
      flows[b] = {outflow,
                  area,
                  density,
                  impedance,
                  supersonic_area,
                  aimed_in,
                  taken_in,
                  moving_area,
                  extremes[0] + extremes[1]};
  }
}

double sound_crossing_time(const Solver &solver, const std::vector<BoundaryFlow> &flows) {
  const Mesh &mesh = solver.mesh;
  std::array<double, 6> extremes;
  extremes.fill(-Range::unbounded);
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned vertex = 0; vertex < n_vertices(mesh.dim()); ++vertex) {
      const Vector3 point = mesh.geometry(cell).position(reference_vertex(mesh.dim(), vertex));
      for (unsigned i = 0; i < extremes.size(); ++i)
        extremes[i] = std::max(extremes[i], face_sign(i) * point[face_axis(i)]);
    }
  mesh.communicator().max_each(extremes);
  const double diagonal =
      std::hypot(extremes[0] + extremes[1], extremes[2] + extremes[3], extremes[4] + extremes[5]);
  double longest = 0;
  for (const BoundaryFlow &flow : flows)
    if (flow.area > 0)
      longest = std::max(longest, diagonal * flow.density / flow.impedance);
  return longest > 0 ? longest : Range::unbounded;
}

} // namespace khamsin::internal
