#include <khamsin/internal/collisions/contact_outcome.h>

#include <khamsin/internal/particles/store/material.h>

namespace khamsin::internal {

ContactOutcome apply_impulse(const ParticleContact &contact, const ContactImpulse &result,
                             bool changes_spin) {
  const ContactPartner &first = contact.first, &second = contact.second;
  ContactOutcome outcome{{result.impulse / first.mass, {}, 0, result.first_heat / first.mass},
                         {-result.impulse / second.mass, {}, 0, result.second_heat / second.mass}};
  double gain = dot(result.impulse, first.velocity - second.velocity +
                                        0.5 * (outcome.first.velocity - outcome.second.velocity));
  if (changes_spin) {
    const auto turn = [&](const ContactPartner &partner, ContactJump &jump) {
      const Vector3 moment = (0.5 * partner.diameter) * cross(contact.normal, result.impulse);
      jump.spin = moment / (partner.mass * sphere_inertia(partner.diameter));
      gain += dot(moment, partner.spin + 0.5 * jump.spin);
    };
    turn(first, outcome.first);
    turn(second, outcome.second);
  }
  outcome.first.lost_energy = -0.5 * gain / first.mass;
  outcome.second.lost_energy = -0.5 * gain / second.mass;
  return outcome;
}

} // namespace khamsin::internal
