#include <khamsin/internal/fluid/state_formulas.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

double positive_value(const Formula &formula, const Vector3 &point, double time) {
  const double value = formula.scalar(point, time);
  if (!(value > 0) || !std::isfinite(value))
    fail_at(formula, fmt::format("must be positive and finite, but is {:.6g}", value), point, time);
  return value;
}

} // namespace

void fail_at(const Formula &formula, const std::string &problem, const Vector3 &point, double time) {
  formula.origin().fail(formula.is_constant()
                            ? problem + "."
                            : fmt::format("{} at x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}.", problem,
                                          point[0], point[1], point[2], time));
}

bool StateFormulas::depends_on_time() const {
  const auto formulas = {&density, &velocity, &pressure, &temperature};
  return std::any_of(formulas.begin(), formulas.end(),
                     [](const Formula *f) { return *f && f->depends_on("t"); });
}

FluidPoint StateFormulas::evaluate(const EquationOfState &gas, const Vector3 &point, double time,
                                   const FluidPoint &fallback) const {
  FluidPoint state = fallback;
  if (velocity) {
    state.velocity = velocity.vector(point, time);
    if (!std::isfinite(norm(state.velocity)))
      fail_at(velocity, "must be finite, but is not", point, time);
  }
  if (density)
    state.density = positive_value(density, point, time);
  if (pressure)
    state.pressure = gas.liquid ? pressure.scalar(point, time) : positive_value(pressure, point, time);
  if (gas.liquid && density && pressure)
    pressure.origin().fail(
        "and Density hardly fix a liquid's temperature. Give Temperature in place of one.");
  if (temperature)
    state.temperature = positive_value(temperature, point, time);
  if (temperature || gas.liquid) {
    if (density)
      state.pressure = gas.pressure_at(state.density, state.temperature);
    else
      state.density = gas.density_at(state.pressure, state.temperature);
  } else {
    state.temperature = state.pressure / (gas.ideal.gas_constant * state.density);
  }
  if (gas.liquid && pressure && !(state.density > 0 && std::isfinite(state.density)))
    fail_at(pressure, fmt::format("gives the liquid a density of {:.6g}", state.density), point, time);
  return state;
}

StateFormulas read_state_formulas(const StateSections &sections, unsigned dim,
                                  const std::string &default_note) {
  StateFormulas state{sections.density.formula("Density", "", 1, 1, "In kg/m^3. " + default_note),
                      sections.velocity.formula("Velocity", "", dim, 3, "In m/s. " + default_note),
                      sections.pressure.formula("Pressure", "", 1, 1, "In Pa. " + default_note),
                      sections.temperature.formula("Temperature", "", 1, 1,
                                                   "In K, in place of the density or the pressure.")};
  const Section &section = sections.velocity;
  if (state.n_thermodynamic() == 3)
    section.reject("Temperature", "conflicts with Density and Pressure. Give two of the three.");
  if (dim == 2 && state.velocity && state.velocity.n_components() == 3 &&
      state.velocity.evaluate(std::array{0.3, 0.7, 0., 0.1}, 2) != 0)
    section.reject("Velocity", "has a z component, which the gas of a 2D run lacks. Give two components.");
  return state;
}

} // namespace khamsin::internal
