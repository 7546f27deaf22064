#pragma once

/// \file
/// Impacts are resolved one after the other, in the order of time, so these models are given one at a time.
/// They are the short forms, for smooth spheres, of those in walls.h and contacts.h.

#include <khamsin/plugin/model.h>

#include <array>

namespace khamsin::plugin {

/// A particle at the moment its centre reaches a wall.
struct WallImpact {
  std::array<double, 3> velocity;
  std::array<double, 3> normal; ///< of unit length, pointing into the wall
  double normal_speed;          ///< the product of the two; positive
  double diameter;
};

/// A law for the rebound from a wall, chosen by `Boundary NAME/Rebound model`.
class WallModel : public Model {
public:
  static constexpr const char *kind = "Rebound model";
  /// The velocity after the impact, which must not point into the wall. The spin stays as it was.
  virtual std::array<double, 3> rebound(const WallImpact &impact) const = 0;
};

/// Two particles at the moment they touch.
struct PairImpact {
  double normal_speed; ///< of approach; not negative
  double temperature;  ///< the mean of the two
};

/// A law for collisions between smooth spheres, chosen by `Collisions/Contact model`.
class RestitutionModel : public Model {
public:
  static constexpr const char *kind = "Contact model";
  /// The normal speed of separation over that of approach, from 0 to 1.
  virtual double restitution(const PairImpact &impact) const = 0;
};

} // namespace khamsin::plugin
