#pragma once

/// \file
/// Laws for the impact of two particles, which hard spheres and DSMC share.

#include <khamsin/plugin/model.h>
#include <khamsin/plugin/vector3.h>

namespace khamsin::plugin {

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
struct ParticleContact {
  const ContactPartner &first;
  const ContactPartner &second;
  Vector3 normal; ///< of unit length, from the first to the second
  double time_step;
  /// The particles rest on each other: they approach no faster than the other forces make them in a step.
  bool is_lasting;

  double reduced_mass() const { return first.mass * second.mass / (first.mass + second.mass); }
  /// Positive.
  double approach_speed() const { return dot(first.velocity - second.velocity, normal); }
  Vector3 tangential_part(const Vector3 &vector) const { return vector - dot(vector, normal) * normal; }
};

/// The solver turns this into jumps that conserve momentum and energy.
struct ContactImpulse {
  Vector3 impulse{}; ///< on the first particle, N s; the second gets the opposite. It must end the approach
  /// Released by a reaction, J. The kinetic energy that the impulse takes becomes heat in addition.
  double first_heat = 0;
  double second_heat = 0;
};

struct ContactTraits {
  /// The impulse acts at the surfaces, and so turns the particles. Else it acts at their centres.
  bool changes_spin = false;
};

/// A law for the impact of two particles, chosen by `Collisions/Contact model`.
class ContactModel : public Model {
public:
  static constexpr const char *kind = "Contact model with an impulse";
  /// `result` holds zeros before. A contact may be tried several times, and on several ranks.
  virtual void collide(const ParticleContact &contact, ContactImpulse &result) const = 0;
  /// Changes the defaults that do not fit.
  virtual void declare(ContactTraits & /*traits*/) const {}
};

} // namespace khamsin::plugin
