#pragma once

#include <khamsin/internal/base/vector3.h>

namespace khamsin::internal {

/// One real particle at the moment it touches another.
struct ContactPartner {
  double mass;
  double diameter;
  double temperature;
  Vector3 velocity;
  Vector3 spin;         ///< rad/s
  Vector3 acceleration; ///< by all forces but the contact's
};

/// Two particles that touch and approach each other.
struct Contact {
  ContactPartner first;
  ContactPartner second;
  Vector3 normal; ///< of unit length, from the first to the second
  double time_step;
  /// The particles rest on each other: they approach no faster than the other forces make them in a step.
  bool is_lasting;

  double reduced_mass() const { return first.mass * second.mass / (first.mass + second.mass); }
  /// Positive.
  double approach_speed() const { return dot(first.velocity - second.velocity, normal); }
  Vector3 tangential_part(const Vector3 &vector) const { return vector - dot(vector, normal) * normal; }
};

struct ContactResult {
  Vector3 impulse; ///< on the first particle, N s; the second gets the opposite
  /// Released by a reaction, J. The kinetic energy that the impulse takes becomes heat in addition.
  double first_heat = 0;
  double second_heat = 0;
};

/// A law for the impact of two particles, chosen by `Collisions/Contact model`.
class ContactModel {
public:
  static constexpr const char *kind = "Contact model";
  virtual ~ContactModel() = default;
  /// The impulse must end the approach. It must depend on `contact` alone, as a contact may be tried several
  /// times and on several ranks.
  virtual ContactResult collide(const Contact &contact) const = 0;
  /// Whether the impulse acts at the surface, and so turns the particles, or at their centres.
  virtual bool changes_spin() const { return false; }
};

} // namespace khamsin::internal
