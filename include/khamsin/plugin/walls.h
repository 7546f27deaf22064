#pragma once

/// \file
/// Rebound and erosion. Impacts are resolved in the order of time, so these models are given one at a time.

#include <khamsin/plugin/model.h>
#include <khamsin/plugin/vector3.h>

#include <array>
#include <vector>

namespace khamsin::plugin {

/// A convex body about its centre of mass, in its principal axes. The unit of length is the diameter of the
/// sphere of equal volume. Its orientation is not tracked.
struct ParticleShape {
  /// The x, y and z of the vertices. Their number is a whole number of SIMD registers.
  std::array<std::vector<double>, 3> vertices;
  Vector3 inertia{}; ///< the principal moments over the mass
  double reach = 0;  ///< the distance of the furthest vertex
};

/// Independent numbers, as many as a model likes. They depend on the case's seed, the parcel and the count of
/// its rebounds, so they are the same on any number of ranks, in a repeated step and after a restart.
class RandomNumbers {
public:
  virtual ~RandomNumbers() = default;
  /// Strictly between 0 and 1.
  virtual double uniform() = 0;
  /// Of mean 0 and deviation 1.
  virtual double normal() = 0;
};

/// One particle at the moment its centre reaches a wall, in the frame of the wall.
struct ParticleImpact {
  Vector3 velocity;
  Vector3 spin;   ///< rad/s; zero unless some model or source gives particles one
  Vector3 normal; ///< of unit length, pointing into the wall
  double diameter;
  const ParticleShape *shape = nullptr; ///< null for a sphere
  /// A rebound model may draw if it declares ReboundTraits::random_numbers, or if there is a `shape`. Any
  /// other draw stops the run.
  RandomNumbers *random = nullptr;
  Vector3 position{};
  double time = 0;
  double temperature = 0; ///< the particle's
  double material_density = 0;

  double speed() const { return norm(velocity); }
  /// Positive.
  double normal_speed() const { return dot(velocity, normal); }
  Vector3 tangential_velocity() const { return velocity - normal_speed() * normal; }
  /// Between the path and the surface, in radians: pi / 2 head-on.
  double angle() const { return std::atan2(normal_speed(), norm(tangential_velocity())); }
  /// The velocity after a rebound with these ratios of the outgoing to the incoming speeds.
  Vector3 with_restitution(double normal_ratio, double tangential_ratio) const {
    return tangential_ratio * tangential_velocity() - (normal_ratio * normal_speed()) * normal;
  }
};

/// How a particle leaves a wall. The kinetic energy that it has lost counts as the wall's heat.
struct ReboundMotion {
  Vector3 velocity; ///< must not point into the wall
  Vector3 spin;     ///< may change only with ReboundTraits::changes_spin
};

/// What a run must keep of each parcel for a rebound model.
struct ReboundTraits {
  bool changes_spin = false;
  bool heeds_shape = false;
  bool random_numbers = false;
};

/// The extremes among the particles as they are seeded or injected. A pair is zero if none is positive.
struct ImpactRange {
  double least_speed = 0;
  double greatest_speed = 0;
  double least_diameter = 0;
  double greatest_diameter = 0;
};

/// A law for the rebound from a wall, chosen by `Boundary NAME/Rebound model`.
class ReboundModel : public Model {
public:
  static constexpr const char *kind = "Rebound model with spin";
  /// `motion` holds that of the impact before.
  virtual void rebound(const ParticleImpact &impact, ReboundMotion &motion) const = 0;
  /// Changes the defaults that do not fit.
  virtual void declare(ReboundTraits & /*traits*/) const {}
  /// Called on every rank before the run. It may refuse the case by throwing an InputError.
  virtual void check(const ImpactRange & /*range*/) const {}
};

/// A law for the wear of a wall, chosen by `Boundary NAME/Erosion model`.
class ErosionModel : public Model {
public:
  static constexpr const char *kind = "Erosion model";
  /// The volume of wall removed by a kilogram of such particles, in m^3/kg.
  virtual double volume_per_mass(const ParticleImpact &impact) const = 0;
};

} // namespace khamsin::plugin
