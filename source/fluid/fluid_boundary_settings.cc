#include <khamsin/internal/fluid/fluid_boundary.h>

#include <khamsin/internal/fluid/inlet_keys.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/plugin/boundaries.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// In the order of BoundaryType.
const std::vector<std::string> &boundary_type_names() {
  static const std::vector<std::string> names{
      "inflow",         "outflow",      "far field",      "symmetry",
      "slip wall",      "no-slip wall", "velocity inlet", "total pressure inlet",
      "mass flow inlet"};
  return names;
}

StateFormulas read_boundary_state(const Section &boundary, const FluidBoundary &result, unsigned dim,
                                  bool feeds_injector) {
  const bool is_outflow = result.type == BoundaryType::outflow,
             is_velocity_inlet = result.type == BoundaryType::velocity_inlet;
  const bool uses_all =
      result.has_outer_state() || (is_outflow && (boundary.is_set("Pressure") || feeds_injector));
  const bool uses_heat = uses_all || (feeds_injector && result.is_solid());
  const std::string remedy = is_outflow ? "set 'Pressure'" : "set 'Type = inflow' or 'far field'";
  const Section thermodynamic = boundary.effective_if(uses_heat, remedy);
  StateFormulas formulas = read_state_formulas(
      {thermodynamic, boundary.effective_if(uses_all || is_velocity_inlet || result.is_no_slip(), remedy),
       is_outflow ? boundary : thermodynamic,
       boundary.effective_if(uses_heat || is_velocity_inlet,
                             result.is_inlet() ? "give it as 'Total temperature'" : remedy)},
      dim, "A formula in x, y, z, t; by default the initial state there.");
  if (is_velocity_inlet && !boundary.is_set("Velocity"))
    boundary.reject("Velocity", "A velocity inlet needs it. Add 'set Velocity = ...', in m/s.");
  if (result.is_inlet())
    formulas.density = formulas.pressure = {};
  return formulas;
}

void read_inlet(const Section &boundary, unsigned dim, FluidBoundary &result) {
  const bool has_pressure = result.type == BoundaryType::total_pressure_inlet,
             has_flow = result.type == BoundaryType::mass_flow_inlet;
  const Section of_either =
      boundary.active_if(has_pressure || has_flow, "set 'Type = total pressure inlet' or 'mass flow inlet'");
  const Section of_flow = boundary.active_if(has_flow, "set 'Type = mass flow inlet'");
  const Section of_pressure = boundary.active_if(has_pressure, "set 'Type = total pressure inlet'");
  const Formula pressure = of_pressure.formula("Total pressure", "", 1, 1, total_pressure_help),
                temperature = of_either.formula("Total temperature", "", 1, 1, total_temperature_help),
                direction = of_either.formula("Flow direction", "", dim, 3, flow_direction_help);
  if (!boundary.is_set("Total pressure"))
    of_pressure.reject("Total pressure", total_pressure_missing);
  const Formula mass_flow = of_flow.formula(
      "Mass flow", "", 1, 1,
      "Into a mass flow inlet, in kg/s; in 2D that of the mesh's Depth. The flux is this over the "
      "boundary's area, so a formula in x, y, z gives a profile whose mean is the flow.");
  if (!boundary.is_set("Mass flow"))
    of_flow.reject("Mass flow", "A mass flow inlet needs it. Add 'set Mass flow = ...', in kg/s.");
  if (!has_pressure && !has_flow)
    return;
  if (dim == 2 && direction && direction.n_components() == 3 &&
      direction.evaluate(std::array{0.3, 0.7, 0., 0.1}, 2) != 0)
    boundary.reject("Flow direction",
                    "has a z component, which the gas of a 2D run lacks. Give two components.");
  result.formulas = {{}, {}, has_pressure ? pressure : Formula(), temperature};
  result.flow_direction = direction;
  result.mass_flow = has_flow ? mass_flow : Formula();
}

void read_boundary_model(const Section &boundary, FluidBoundary &result) {
  result.model = read_model<plugin::BoundaryModel>(
      boundary, "", "Gives the state of an inflow or far field, in place of the formulas or on top of them.");
  if (result.model.name == "reservoir" && !boundary.is_set("Mach number") &&
      (result.has_outer_state() || result.type == BoundaryType::total_pressure_inlet)) {
    result.type = BoundaryType::total_pressure_inlet;
    result.model = {};
  }
  if (result.model && !result.has_outer_state() && boundary.is_set("Type"))
    boundary.reject("Boundary model",
                    "needs Type = inflow or far field. Change the type, or remove this key.");
}

} // namespace

const std::string &boundary_type_name(BoundaryType type) {
  return boundary_type_names()[static_cast<std::size_t>(type)];
}

FluidBoundary read_fluid_boundary(const Section &boundary, unsigned dim, const EquationOfState &gas,
                                  std::shared_ptr<const InitialState> initial_state, bool feeds_injector) {
  const std::vector<std::string> &names = boundary_type_names();
  const std::string name = boundary.choice(
      "Type", "", names,
      "An inlet holds what it is named after. inflow and far field take only the waves that enter from the "
      "given state. outflow lets waves leave, or holds the Pressure if one is given. A no-slip wall is at "
      "rest unless it has a Velocity.");
  FluidBoundary result{BoundaryType::slip_wall,  {}, gas,
                       std::move(initial_state), {}, boundary.origin("Type")};
  if (name.empty())
    boundary.reject("Type",
                    "is missing. Choose velocity inlet, total pressure inlet, mass flow inlet, inflow, "
                    "outflow, far field, symmetry, slip wall or no-slip wall.");
  else
    result.type = static_cast<BoundaryType>(std::find(names.begin(), names.end(), name) - names.begin());
  read_boundary_model(boundary, result);
  result.type_name = boundary_type_name(result.type);
  result.formulas = read_boundary_state(boundary, result, dim, feeds_injector);
  read_inlet(boundary, dim, result);
  result.wall_temperature =
      boundary.formula("Wall temperature", "", 1, 1,
                       "Of a no-slip wall, in K; a formula in x, y, z, t. Without it the wall is adiabatic.");
  if (result.wall_temperature && !result.is_no_slip() && !name.empty())
    boundary.reject("Wall temperature", "needs Type = no-slip wall. Change the type, or remove this key.");
  if (result.formulas.temperature && result.is_no_slip())
    boundary.reject("Temperature", "has no effect on a wall. Use Wall temperature.");
  return result;
}

} // namespace khamsin::internal
