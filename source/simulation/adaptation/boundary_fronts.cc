#include <khamsin/internal/simulation/adaptation/criteria.h>

#include <khamsin/internal/output/grid_sampler.h>
#include <khamsin/internal/simulation/solver.h>

// Whatever its type, a boundary acts on the nodes of its faces alone. So the amount by which their du/dt
// exceeds that of the next nodes inwards shows the jump that it is about to send in.

namespace khamsin::internal {
namespace {

struct WatchedNode {
  CellIndex cell;
  unsigned axis, node, inner_node;
};

/// By watched node.
using RateExcess = std::vector<ConservedPoint>;

bool varies_in_time(const FluidBoundary &boundary) {
  return (!boundary.is_solid() && boundary.depends_on_time()) || boundary.wall_temperature.depends_on("t");
}

std::vector<WatchedNode> watched_nodes(const Solver &solver, bool takes_all) {
  std::vector<WatchedNode> nodes;
  for (CellIndex cell = 0; cell < solver.mesh.n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(solver.mesh.dim()); ++face) {
      const Face &side = solver.mesh.face(cell, face);
      if (!side.at_boundary() || !(takes_all || varies_in_time(solver.boundaries[side.boundary].fluid)))
        continue;
      const unsigned axis = face_axis(face), stride = power(solver.space.nodes_per_line(), axis);
      for (const unsigned node : solver.space.face_nodes(face))
        nodes.push_back({cell, axis, node, face_side(face) == 0 ? node + stride : node - stride});
    }
  return nodes;
}

void add_excess(double weight, const NodalField &rate, const std::vector<WatchedNode> &nodes,
                RateExcess &sums) {
  sums.resize(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (unsigned c = 0; c < rate.n_components(); ++c)
      sums[i][c] +=
          weight * (rate(nodes[i].cell, nodes[i].node, c) - rate(nodes[i].cell, nodes[i].inner_node, c));
}

/// What the excess adds while a signal crosses the node's share of the cell, in the terms of FlowAmplitudes.
std::array<double, 2> jump_sent_in(const EquationOfState &gas, const Solver &solver, const WatchedNode &place,
                                   const ConservedPoint &excess) {
  constexpr double little = 1e-4; // to linearise
  ConservedPoint conserved = conserved_at_node(solver.state.conserved, place.cell, place.node);
  const FluidPoint now = gas.point(solver.mesh.dim(), conserved.data());
  const double c = gas.sound_speed(now.density, now.pressure),
               width = solver.space.rule().weights[0] /
                       norm(solver.mesh.geometry(place.cell).inverse_axes()[place.axis]);
  for (unsigned i = 0; i < conserved.size(); ++i)
    conserved[i] += little * excess[i] * width / (norm(now.velocity) + c);
  const FluidPoint later = gas.point(solver.mesh.dim(), conserved.data());
  return {std::max(norm(later.velocity - now.velocity) / c,
                   std::abs(later.pressure - now.pressure) / (now.density * c * c)) /
              little,
          std::abs(contact_variable(gas, later) / contact_variable(gas, now) - 1) / little};
}

} // namespace

void mark_fronts_from_boundaries(const CaseSettings &settings, const Solver &solver, const Outlook &outlook,
                                 bool is_start, FlowAmplitudes &amplitudes, Marks &marks) {
  const bool looks_ahead = std::ranges::any_of(solver.boundaries, varies_in_time, &BoundarySettings::fluid);
  if (solver.boundaries.empty() || !(is_start || looks_ahead))
    return;
  const std::vector<WatchedNode> nodes = watched_nodes(solver, is_start);
  // A fourth difference in time keeps a third or more of a step, and next to nothing of a resolved wave.
  constexpr unsigned n_gaps = Outlook::gaps_in_a_part;
  constexpr std::array<double, n_gaps + 1> difference{1, -4, 6, -4, 1};
  NodalField rate(solver.space, n_conserved(solver.mesh.dim()));
  const unsigned n_parts = looks_ahead ? outlook.n_parts : 0;
  // Each has the present one last.
  std::vector<RateExcess> changes(n_parts + 1), abrupt_changes(n_parts + 1);
  for (unsigned i = 0; i <= n_gaps * n_parts; ++i) {
    solver.fluid->evaluate_rate(solver.state, outlook.time(i), rate);
    if (i == 0)
      add_excess(is_start ? 1 : 0, rate, nodes, changes.back());
    for (unsigned part = 0; part < n_parts; ++part)
      if (const unsigned place = i - n_gaps * part; place <= n_gaps) {
        add_excess(place == 0 ? -1 : place == n_gaps ? 1 : 0, rate, nodes, changes[part]);
        add_excess(difference[place] / 3, rate, nodes, abrupt_changes[part]);
      }
  }
  abrupt_changes.back() = changes.back();

  std::array<double, 2> largest{};
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (const RateExcess &excess : changes) {
      const auto [motion, contact] = jump_sent_in(settings.fluid.gas, solver, nodes[i], excess[i]);
      largest = {std::max(largest[0], motion), std::max(largest[1], contact)};
    }
  solver.mesh.communicator().max_each(largest);
  amplitudes.widen(largest[0], largest[1]);

  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (const RateExcess &excess : abrupt_changes) {
      const auto [motion, contact] = jump_sent_in(settings.fluid.gas, solver, nodes[i], excess[i]);
      if (0.5 * std::max(motion / amplitudes.motion, contact / amplitudes.contact) >
          settings.adaptation.tolerance)
        marks.foresee(nodes[i].cell, solver.mesh.level(nodes[i].cell) + 1);
    }
}

} // namespace khamsin::internal
