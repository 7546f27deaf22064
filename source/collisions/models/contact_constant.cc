#include <khamsin/internal/collisions/collision_settings.h>
#include <khamsin/internal/collisions/contact_model.h>
#include <khamsin/internal/input/registry.h>

namespace khamsin::internal {
namespace {

class ConstantContact final : public ContactModel {
public:
  explicit ConstantContact(const Section &section)
      : normal(read_normal_restitution(section)),
        tangential(section.number("Tangential restitution", 1, Range::between(-1, 1),
                                  "Of the constant contact model: the sliding velocity of the two surfaces "
                                  "after an impact over that before. Smooth spheres have 1.")) {}

  ContactResult collide(const Contact &contact) const override {
    const ContactPartner &first = contact.first, &second = contact.second;
    const Vector3 sliding =
        contact.tangential_part(second.velocity - first.velocity) -
        cross(0.5 * (first.diameter * first.spin + second.diameter * second.spin), contact.normal);
    return {contact.reduced_mass() * ((2. / 7 * (1 - tangential)) * sliding -
                                      ((1 + normal) * contact.approach_speed()) * contact.normal)};
  }
  bool changes_spin() const override { return tangential != 1; }

private:
  double normal;
  double tangential;
};

const bool has_constant_contact = Registry<ContactModel>::add<ConstantContact>(
    "constant", "Given coefficients of restitution, along the line of centres and across it.");

} // namespace
} // namespace khamsin::internal
