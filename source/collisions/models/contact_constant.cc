#include <khamsin/internal/collisions/contact_keys.h>
#include <khamsin/plugin.h>

namespace khamsin::internal {
namespace {

class ConstantContact final : public plugin::ContactModel {
public:
  explicit ConstantContact(const plugin::Parameters &parameters)
      : normal(read_normal_restitution(parameters)),
        tangential(
            parameters.number("Tangential restitution", 1,
                              "Of the constant contact model: the sliding velocity of the two surfaces "
                              "after an impact over that before. Smooth spheres have 1.",
                              {-1, 1})) {}

  void collide(const plugin::ParticleContact &contact, plugin::ContactImpulse &result) const override {
    const plugin::ContactPartner &first = contact.first, &second = contact.second;
    const Vector3 sliding =
        contact.tangential_part(second.velocity - first.velocity) -
        cross(0.5 * (first.diameter * first.spin + second.diameter * second.spin), contact.normal);
    result.impulse = contact.reduced_mass() * ((2. / 7 * (1 - tangential)) * sliding -
                                               ((1 + normal) * contact.approach_speed()) * contact.normal);
  }
  void declare(plugin::ContactTraits &traits) const override { traits.changes_spin = tangential != 1; }

private:
  double normal;
  double tangential;
};

KHAMSIN_MODEL(ConstantContact, "constant",
              "Given coefficients of restitution, along the line of centres and across it.");

} // namespace
} // namespace khamsin::internal
