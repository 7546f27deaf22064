#include <khamsin/plugin.h>

/// Spheres whose surfaces leave a contact with no relative velocity at all.
class TackyContact : public khamsin::plugin::ContactModel {
public:
  void declare(khamsin::plugin::ContactTraits &traits) const override { traits.changes_spin = true; }

  void collide(const khamsin::plugin::ParticleContact &contact,
               khamsin::plugin::ContactImpulse &result) const override {
    const khamsin::plugin::ContactPartner &first = contact.first, &second = contact.second;
    const khamsin::Vector3 sliding =
        contact.tangential_part(second.velocity - first.velocity) -
        cross(0.5 * (first.diameter * first.spin + second.diameter * second.spin), contact.normal);
    result.impulse =
        contact.reduced_mass() * ((2. / 7) * sliding - contact.approach_speed() * contact.normal);
  }
};

KHAMSIN_MODEL(TackyContact, "tacky", "No restitution and no sliding.");
