#include <khamsin/internal/fluid/boundary_modelling.h>

#include <khamsin/plugin/boundaries.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {

void apply_boundary_model(const ChosenModel<plugin::BoundaryModel> &model, const EquationOfState &gas,
                          std::span<const Vector3> points, double time, std::span<FluidPoint> states) {
  constexpr std::size_t most = 64;
  double x[3][most], u[3][most], pressure[most], temperature[most];
  for (std::size_t first = 0; first < points.size(); first += most) {
    const std::size_t size = std::min(most, points.size() - first);
    for (std::size_t i = 0; i < size; ++i) {
      for (unsigned axis = 0; axis < 3; ++axis) {
        x[axis][i] = points[first + i][axis];
        u[axis][i] = states[first + i].velocity[axis];
      }
      pressure[i] = states[first + i].pressure;
      temperature[i] = states[first + i].temperature;
    }
    model->evaluate({size,
                     time,
                     {x[0], x[1], x[2]},
                     {u[0], u[1], u[2]},
                     pressure,
                     temperature,
                     gas.heat_ratio(),
                     gas.isobaric_heat()});
    for (std::size_t i = 0; i < size; ++i) {
      const FluidPoint state{gas.density_at(pressure[i], temperature[i]),
                             {u[0][i], u[1][i], u[2][i]},
                             pressure[i],
                             temperature[i]};
      if (!(state.density > 0 && state.temperature > 0) ||
          !std::isfinite(state.density + state.temperature + norm(state.velocity)))
        model.origin.fail(fmt::format(
            "The model gives the speed {:.6g}, pressure {:.6g} and temperature {:.6g} at "
            "x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}. That is no physical state.",
            norm(state.velocity), state.pressure, state.temperature, x[0][i], x[1][i], x[2][i], time));
      states[first + i] = state;
    }
  }
}

} // namespace khamsin::internal
