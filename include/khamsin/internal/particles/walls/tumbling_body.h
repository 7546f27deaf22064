#pragma once

#include <khamsin/internal/base/vector3.h>
#include <khamsin/plugin/walls.h>

#include <optional>

namespace khamsin::internal {

/// Of unit length, it is the rotation from a body's axes to the world's.
struct Quaternion {
  double real;
  Vector3 imaginary;

  /// Uniform over all rotations.
  static Quaternion random(plugin::RandomNumbers &random);

  Vector3 to_world(const Vector3 &vector) const { return turned(vector, real); }
  Vector3 to_body(const Vector3 &vector) const { return turned(vector, -real); }

private:
  Vector3 turned(const Vector3 &vector, double signed_real) const {
    const Vector3 twice = 2. * cross(imaginary, vector);
    return vector + signed_real * twice + cross(imaginary, twice);
  }
};

/// A rigid body of unit mass beside a plane wall, with no force but the wall's impulses. Lengths are in the
/// shape's unit and speeds in m/s, so the spin is the angular velocity times the diameter.
///
/// It stands in for a sphere during a rebound. The two have the same energy of rotation and the same axis of
/// angular momentum, so that the exchange neither makes nor loses energy.
class TumblingBody {
public:
  /// Starts with its lowest vertex on the wall. `upwards` is the wall's unit normal, pointing at the body.
  TumblingBody(const plugin::ParticleShape &shape, const Quaternion &orientation, const Vector3 &upwards,
               const Vector3 &velocity, const Vector3 &sphere_spin);

  /// Flies until a vertex strikes the wall, and returns it in the body's axes; nothing once clear of the
  /// wall.
  std::optional<Vector3> fly_to_contact();
  /// Of a vertex, towards the wall.
  double approach_speed(const Vector3 &vertex) const;
  /// Stops the vertex sliding, and returns it with this share of its approach speed, or with less if that
  /// would add energy.
  void strike(const Vector3 &vertex, double restitution);

  const Vector3 &velocity() const { return centre_velocity; }
  Vector3 sphere_spin() const;

private:
  /// The heights of the vertices as quadratics in time: (height, slope, curvature) dotted with a vertex.
  struct Outlook {
    Vector3 up, up_rate, up_curvature;
  };
  Outlook outlook() const;
  std::optional<Vector3> find_contact(const Outlook &now) const;
  /// No vertex reaches the wall sooner.
  double safe_time(const Outlook &now) const;
  void advance(double time);
  Vector3 spin_rate(const Vector3 &spin) const;
  Vector3 times_inertia(const Vector3 &vector) const;

  const plugin::ParticleShape &shape;
  Vector3 euler_factors{}; ///< (I_2 - I_3) / I_1 and so on
  double jerk_factor = 0;  ///< times the spin cubed, bounds the third derivative of a vertex's height
  Vector3 upwards;
  Quaternion orientation;
  Vector3 centre_velocity;
  Vector3 body_spin{};
  double height = 0;
  double least_approach = 0;
  // Free flight keeps these two, so they are noted at the last contact, free of the error of its steps.
  Vector3 angular_momentum;
  double rotation_energy;
};

} // namespace khamsin::internal
