#include <khamsin/internal/fluid/reservoir_model.h>

#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {
namespace {

const bool has_reservoir_boundary = Registry<plugin::BoundaryModel>::add<ReservoirBoundary>(
    "reservoir", "Gas expanded without loss from a total pressure and temperature.");

} // namespace

Formula read_total_pressure(const Section &boundary) {
  Formula pressure =
      boundary.formula("Total pressure", "", 1, 1, "Of a total pressure inlet or a reservoir, in Pa.");
  if (!boundary.is_set("Total pressure"))
    boundary.reject("Total pressure", "The key is required. Add 'set Total pressure = ...', in Pa.");
  return pressure;
}

Formula read_total_temperature(const Section &boundary) {
  return boundary.formula(
      "Total temperature", "", 1, 1,
      "Of a total pressure inlet, a mass flow inlet or a reservoir, in K. An inlet takes the "
      "initial temperature there by default.");
}

Formula read_flow_direction(const Section &boundary, unsigned dim) {
  return boundary.formula(
      "Flow direction", "", dim, 3,
      "Of a total pressure inlet, a mass flow inlet or a reservoir. By default the normal, but "
      "along x for a reservoir with a Mach number.");
}

ReservoirBoundary::ReservoirBoundary(const Section &section)
    : totals{{}, {}, read_total_pressure(section), read_total_temperature(section)},
      mach(section.optional_number(
          "Mach number", Range::at_least(0),
          "Of the reservoir boundary model: that to which the gas has expanded, for a "
          "supersonic inflow. Without it the boundary is a total pressure inlet.")),
      direction(read_flow_direction(section, 2)), origin(section.origin(kind)) {
  if (!section.is_set("Total temperature"))
    section.reject("Total temperature", "The key is required. Add 'set Total temperature = ...', in K.");
}

void ReservoirBoundary::evaluate(const plugin::BoundaryBatch &batch) const {
  if (batch.gamma <= 1)
    origin.fail(
        "reservoir with a Mach number needs an ideal gas. Choose 'Type = total pressure inlet' instead.");
  const EquationOfState gas{{batch.gamma, batch.specific_heat * (1 - 1 / batch.gamma)}};
  const double m = mach.value_or(0), cooling = 1 / (1 + 0.5 * (batch.gamma - 1) * m * m);
  for (std::size_t i = 0; i < batch.size; ++i) {
    const Vector3 point{batch.position[0][i], batch.position[1][i], batch.position[2][i]};
    const FluidPoint at_rest = totals.evaluate(gas, point, batch.time, {});
    const Vector3 along = direction ? direction.vector(point, batch.time) : Vector3{1, 0, 0};
    if (!(norm(along) > 0))
      fail_at(direction, "must not be zero, but is", point, batch.time);
    batch.temperature[i] = at_rest.temperature * cooling;
    batch.pressure[i] = at_rest.pressure * std::pow(cooling, batch.gamma / (batch.gamma - 1));
    const double speed = m * std::sqrt((batch.gamma - 1) * batch.specific_heat * batch.temperature[i]);
    for (unsigned axis = 0; axis < 3; ++axis)
      batch.velocity[axis][i] = speed * along[axis] / norm(along);
  }
}

bool ReservoirBoundary::depends_on_time() const {
  return totals.depends_on_time() || (direction && direction.depends_on("t"));
}

} // namespace khamsin::internal
