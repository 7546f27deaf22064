#include <support/exact_riemann.h>

#include <cmath>

namespace khamsin::testing {

ExactRiemann::ExactRiemann(const TubeState &left, const TubeState &right, double gamma)
    : left(left), right(right), gamma(gamma) {
  double low = 1e-30, high = 1e30;
  for (unsigned bisection = 0; bisection < 200; ++bisection) {
    const double middle = std::sqrt(low * high);
    const double gap =
        velocity_drop(left, middle) + velocity_drop(right, middle) + right.velocity - left.velocity;
    (gap > 0 ? high : low) = middle;
  }
  star_pressure = low;
  star_velocity = left.velocity - velocity_drop(left, star_pressure);
}

double ExactRiemann::sound_speed(const TubeState &state) const {
  return std::sqrt(gamma * state.pressure / state.density);
}

double ExactRiemann::velocity_drop(const TubeState &side, double pressure) const {
  if (pressure > side.pressure)
    return (pressure - side.pressure) *
           std::sqrt(2 / (side.density * ((gamma + 1) * pressure + (gamma - 1) * side.pressure)));
  return 2 * sound_speed(side) / (gamma - 1) *
         (std::pow(pressure / side.pressure, (gamma - 1) / (2 * gamma)) - 1);
}

TubeState ExactRiemann::at(double speed) const {
  if (speed <= star_velocity)
    return left_of_contact(left, star_velocity, speed);
  const TubeState mirrored =
      left_of_contact({right.density, -right.velocity, right.pressure}, -star_velocity, -speed);
  return {mirrored.density, -mirrored.velocity, mirrored.pressure};
}

TubeState ExactRiemann::left_of_contact(const TubeState &side, double contact, double speed) const {
  const double sound = sound_speed(side), ratio = star_pressure / side.pressure;
  if (ratio > 1) {
    const double shock = side.velocity - sound * std::sqrt(((gamma + 1) * ratio + gamma - 1) / (2 * gamma));
    return speed < shock ? side
                         : TubeState{side.density * (side.velocity - shock) / (contact - shock), contact,
                                     star_pressure};
  }
  if (speed < side.velocity - sound)
    return side;
  if (speed > contact - sound * std::pow(ratio, (gamma - 1) / (2 * gamma)))
    return {side.density * std::pow(ratio, 1 / gamma), contact, star_pressure};
  const double fan_sound = (2 * sound + (gamma - 1) * (side.velocity - speed)) / (gamma + 1);
  const double expansion = std::pow(fan_sound / sound, 2 / (gamma - 1));
  return {side.density * expansion, speed + fan_sound, side.pressure * std::pow(expansion, gamma)};
}

} // namespace khamsin::testing
