#pragma once

namespace khamsin::testing {

struct TubeState {
  double density, velocity, pressure;
};

/// The exact solution of the Riemann problem of an ideal gas (Toro 2009, chapter 4), short of a vacuum.
class ExactRiemann {
public:
  ExactRiemann(const TubeState &left, const TubeState &right, double gamma = 1.4);
  /// At distance over time from the diaphragm.
  TubeState at(double speed) const;

private:
  double sound_speed(const TubeState &state) const;
  double velocity_drop(const TubeState &side, double pressure) const;
  TubeState left_of_contact(const TubeState &side, double contact, double speed) const;

  TubeState left, right;
  double gamma;
  double star_pressure, star_velocity;
};

} // namespace khamsin::testing
