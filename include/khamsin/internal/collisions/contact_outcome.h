#pragma once

#include <khamsin/internal/collisions/contact_law.h>

namespace khamsin::internal {

/// What a contact does to one particle.
struct ContactJump {
  Vector3 velocity;
  Vector3 spin;
  double lost_energy;   ///< its half of the pair's, J/kg
  double reaction_heat; ///< J/kg

  double heat() const { return lost_energy + reaction_heat; }
};

struct ContactOutcome {
  ContactJump first;
  ContactJump second;
};

/// The jumps that conserve momentum, angular momentum and energy.
ContactOutcome apply_impulse(const ParticleContact &contact, const ContactImpulse &result, bool changes_spin);

} // namespace khamsin::internal
