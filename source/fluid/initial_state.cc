#include <khamsin/internal/fluid/initial_state.h>

#include <algorithm>

namespace khamsin::internal {

InitialState::InitialState(const Section &section, unsigned dim, const EquationOfState &gas)
    : gas(gas),
      formulas(read_state_formulas({section, section, section, section}, dim, "A formula in x, y, z.")),
      shock_mach(
          section.number("Shock Mach number", 1, Range::at_least(1),
                         "Of a shock moving in +x, relative to the gas ahead of it; 1 means no shock.")),
      shock_position(section.effective_if(shock_mach > 1, "set 'Shock Mach number'")
                         .number("Shock position", 0, Range::any(),
                                 "In m. The gas at smaller x takes the state behind the shock.")) {
  if (formulas.n_thermodynamic() < 2)
    section.reject(formulas.density ? "Pressure" : "Density",
                   "is missing. Give two of Density, Pressure and Temperature.");
  if (gas.liquid && shock_mach > 1)
    section.reject("Shock Mach number", "needs an ideal gas. For a liquid, give both states by formulas.");
}

FluidPoint InitialState::at(const Vector3 &point, double time) const {
  const FluidPoint ahead = ahead_of_shock(point, time);
  return shock_mach > 1 && point[0] <= shock_position ? behind_shock(ahead) : ahead;
}

FluidPoint InitialState::ahead_of_shock(const Vector3 &point, double time) const {
  return formulas.evaluate(gas, point, time, {});
}

// The Rankine-Hugoniot relations.
FluidPoint InitialState::behind_shock(const FluidPoint &ahead) const {
  const double gamma = gas.ideal.gamma, m2 = shock_mach * shock_mach;
  const double compression = (gamma + 1) * m2 / ((gamma - 1) * m2 + 2);
  FluidPoint behind = ahead;
  behind.density *= compression;
  behind.pressure *= 1 + 2 * gamma / (gamma + 1) * (m2 - 1);
  behind.velocity[0] += shock_mach * gas.sound_speed(ahead.density, ahead.pressure) * (1 - 1 / compression);
  behind.temperature = behind.pressure / (gas.ideal.gas_constant * behind.density);
  return behind;
}

// A formula that jumps on a face must give each cell its own side of the jump.
FluidPoint InitialState::as_seen_from_cell(const Vector3 &node, const Vector3 &inside) const {
  const FluidPoint here = ahead_of_shock(node, 0), near = ahead_of_shock(node + 1e-9 * (inside - node), 0);
  const double change = std::abs(near.density / here.density - 1) +
                        std::abs(near.temperature / here.temperature - 1) +
                        norm(near.velocity - here.velocity) / gas.sound_speed(here.density, here.pressure);
  return change > 1e-7 ? near : here;
}

// Sharing the node's subcell between the two states puts the right mass behind a shock that starts inside a
// cell.
double InitialState::shocked_fraction(const DgSpace &space, CellIndex cell, unsigned node) const {
  const std::vector<double> &weights = space.rule().weights;
  Vector3 middle{}, widths{};
  for (unsigned axis = 0; axis < space.dim(); ++axis, node /= space.nodes_per_line()) {
    const unsigned index = node % space.nodes_per_line();
    widths[axis] = weights[index];
    middle[axis] = -1 + 0.5 * weights[index];
    for (unsigned i = 0; i < index; ++i)
      middle[axis] += weights[i];
  }
  const auto [position, jacobian] = space.mesh().geometry(cell).map(middle);
  double extent = 0;
  for (unsigned axis = 0; axis < space.dim(); ++axis)
    extent += std::abs(jacobian[0][axis]) * widths[axis];
  return std::clamp(0.5 + (shock_position - position[0]) / extent, 0., 1.);
}

void InitialState::interpolate(const DgSpace &space, NodalField &conserved) const {
  const Mesh &mesh = space.mesh();
  const unsigned dim = space.dim();
  mesh.communicator().collectively([&] {
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
      const std::vector<Vector3> positions = space.node_positions(cell);
      for (unsigned node = 0; node < positions.size(); ++node) {
        const FluidPoint ahead = as_seen_from_cell(positions[node], mesh.geometry(cell).centre());
        auto values = gas.conserved(dim, ahead);
        if (shock_mach > 1) {
          const double fraction = shocked_fraction(space, cell, node);
          const auto behind = gas.conserved(dim, behind_shock(ahead));
          for (unsigned c = 0; c < n_conserved(dim); ++c)
            values[c] = (1 - fraction) * values[c] + fraction * behind[c];
        }
        for (unsigned c = 0; c < n_conserved(dim); ++c)
          conserved(cell, node, c) = values[c];
      }
    }
  });
}

} // namespace khamsin::internal
