#include <khamsin/internal/fluid/fluid_boundary.h>

#include <khamsin/internal/fluid/boundary_modelling.h>
#include <khamsin/plugin/boundaries.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

Vector3 direction_into_domain(const Formula &direction, const Vector3 &point, const Vector3 &inward_normal,
                              double time) {
  if (!direction)
    return inward_normal;
  constexpr double least_cosine = 0.01;
  const Vector3 vector = direction.vector(point, time);
  if (!(dot(vector, inward_normal) > least_cosine * norm(vector)))
    fail_at(direction, "must point into the domain, but does not", point, time);
  return vector / norm(vector);
}

} // namespace

void FluidBoundary::prescribe(std::span<const Vector3> points, double time,
                              std::span<FluidPoint> states) const {
  for (std::size_t i = 0; i < points.size(); ++i) {
    const FluidPoint initial = formulas.is_complete() ? FluidPoint{} : initial_state->at(points[i], time);
    FluidPoint &state = states[i] = formulas.evaluate(gas, points[i], time, initial);
    if (is_inlet() && !formulas.velocity) // the totals are a state at rest
      state.velocity = {};
    if (is_inlet() && !formulas.temperature) {
      state.temperature = initial.temperature;
      state.density = gas.density_at(state.pressure, state.temperature);
    }
  }
  if (model)
    apply_boundary_model(model, gas, points, time, states);
}

FluidPoint FluidBoundary::prescribed(const Vector3 &point, double time) const {
  FluidPoint state;
  prescribe({&point, 1}, time, {&state, 1});
  return state;
}

HeldPoint FluidBoundary::held(const Vector3 &point, const Vector3 &inward_normal, double time) const {
  const FluidPoint state = prescribed(point, time);
  HeldPoint result{state.pressure, state.temperature, 0, state.velocity,
                   direction_into_domain(flow_direction, point, inward_normal, time)};
  const double speed = dot(state.velocity, inward_normal);
  if (type == BoundaryType::outflow) {
    result.velocity = state.velocity - speed * inward_normal;
    if (formulas.n_thermodynamic() == 1)
      result.temperature = initial_state->at(point, time).temperature;
  }
  if (const double mach = std::abs(speed) / gas.sound_speed(state.density, state.pressure);
      type == BoundaryType::velocity_inlet && mach >= 1)
    fail_at(formulas.velocity,
            fmt::format("A velocity inlet is for subsonic flow. Choose 'Type = inflow', which holds a "
                        "supersonic state and takes its Pressure too. This is Mach {:.3g}",
                        mach),
            point, time);
  if (type == BoundaryType::mass_flow_inlet) {
    constexpr double round_off = 1e-9; // of a profile that vanishes at a wall
    result.mass_flow = mass_flow.scalar(point, time);
    if (!(result.mass_flow > -round_off && std::isfinite(result.mass_flow)))
      fail_at(mass_flow,
              fmt::format("It counts into the domain; to draw fluid off, aim a velocity inlet outwards. It "
                          "must be finite and not negative, but is {:.6g}",
                          result.mass_flow),
              point, time);
    result.mass_flow = std::max(result.mass_flow, 0.);
  }
  return result;
}

bool FluidBoundary::depends_on_time() const {
  const auto varies = [](const Formula &formula) { return formula && formula.depends_on("t"); };
  return formulas.depends_on_time() || varies(mass_flow) || varies(flow_direction) ||
         (!formulas.is_complete() && initial_state->depends_on_time()) || (model && model->depends_on_time());
}

} // namespace khamsin::internal
