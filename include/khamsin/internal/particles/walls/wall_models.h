#pragma once

#include <khamsin/internal/base/vector3.h>

#include <cstdint>

namespace khamsin::internal {

class RigidShape;

/// One particle at the moment its centre reaches a wall.
struct Impact {
  Vector3 velocity;
  Vector3 spin;   ///< rad/s
  Vector3 normal; ///< of unit length, pointing into the wall
  double diameter;
  std::uint64_t parcel_id;
  const RigidShape *shape = nullptr; ///< null for a sphere
  /// With the id, these key the random numbers of the impact. Rebounds are counted only for other shapes.
  std::uint64_t seed = 0;
  std::uint64_t n_earlier_rebounds = 0;

  double speed() const { return norm(velocity); }
  double normal_speed() const { return dot(velocity, normal); }
  Vector3 tangential_velocity() const { return velocity - normal_speed() * normal; }
  /// Between the path and the surface, in radians: pi / 2 head-on.
  double angle() const { return std::atan2(normal_speed(), norm(tangential_velocity())); }
};

struct Rebound {
  Vector3 velocity;
  Vector3 spin;

  /// From the ratios of the outgoing to the incoming speeds, normal to the wall and along it.
  static Rebound with_restitution(const Impact &impact, double normal, double tangential) {
    return {tangential * impact.tangential_velocity() - (normal * impact.normal_speed()) * impact.normal,
            impact.spin};
  }
};

class ReboundModel {
public:
  static constexpr const char *kind = "Rebound model";
  virtual ~ReboundModel() = default;
  /// The normal speed is positive. May throw InputError.
  virtual Rebound rebound(const Impact &impact) const = 0;
  /// Whether the model heeds a particle's shape and changes its spin, which the run must then keep.
  virtual bool is_rigid_body() const { return false; }
};

class ErosionModel {
public:
  static constexpr const char *kind = "Erosion model";
  virtual ~ErosionModel() = default;
  /// The volume of wall removed by a kilogram of such particles, in m^3/kg.
  virtual double volume_per_mass(const Impact &impact) const = 0;
};

} // namespace khamsin::internal
