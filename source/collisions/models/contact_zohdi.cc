#include <khamsin/internal/collisions/collision_settings.h>
#include <khamsin/internal/collisions/contact_model.h>
#include <khamsin/internal/input/registry.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

/// Zohdi (2007), equations 2.21 to 2.34 and 4.9.
class ZohdiContact final : public ContactModel {
public:
  explicit ZohdiContact(const Section &section)
      : slow_restitution(read_normal_restitution(section)),
        least_restitution(section.number("Least restitution", 0, Range::between(0, 1),
                                         "Of the zohdi model: the limit for fast, cold impacts.")),
        softening_speed(section
                            .optional_number("Softening speed", Range::positive(),
                                             "Of the zohdi model: the restitution falls linearly with the "
                                             "speed of approach, towards zero at this one, in m/s.")
                            .value_or(Range::unbounded)),
        softening_temperature(section
                                  .optional_number("Softening temperature", Range::positive(),
                                                   "Of the zohdi model: the restitution falls linearly with "
                                                   "the pair's mean temperature, to zero at this one, in K.")
                                  .value_or(Range::unbounded)),
        static_friction(section.number("Static friction", 0, Range::at_least(0),
                                       "Of the zohdi model: a pair sticks if that takes no more than this "
                                       "share of the normal impulse.")),
        dynamic_friction(section.number("Dynamic friction", 0, Range::at_least(0),
                                        "Of the zohdi model: the tangential impulse of a pair that slips, "
                                        "over the normal one.")),
        duration(
            section.optional_number("Contact duration", Range::positive(),
                                    "Of the zohdi model, in s; a hundredth of the time step if not set.")),
        reaction_heat(section.number("Reaction heat", 0, Range::at_least(0),
                                     "Of the zohdi model: what a hard impact releases in each particle, in J "
                                     "per m^2 of its cross-section.")),
        reaction_force(section.effective_if(reaction_heat > 0, "set 'Reaction heat'")
                           .optional_number("Reaction force", Range::positive(),
                                            "Of the zohdi model: a mean contact force below this one, in N, "
                                            "releases less heat in proportion.")
                           .value_or(0)) {
    if (least_restitution > slow_restitution)
      section.reject("Least restitution", "It must not be above 'Normal restitution'. Lower it.");
    if (dynamic_friction > static_friction)
      section.reject("Dynamic friction", "It must not be above 'Static friction'. Lower it.");
    if (reaction_heat > 0 && reaction_force == 0)
      section.reject("Reaction heat", "It needs 'Reaction force'. Set that too.");
    if (section.is_set("Tangential restitution") &&
        section.inactive().number("Tangential restitution", 1, Range::between(-1, 1), "") != 1)
      section.reject("Tangential restitution", "The zohdi model has friction in its place. Remove the key.");
  }

  ContactResult collide(const Contact &contact) const override {
    const double time = duration.value_or(0.01 * contact.time_step), speed = contact.approach_speed();
    // In lasting contact the approach is already the outside forces' doing.
    const Vector3 drift =
        (contact.is_lasting ? 0 : time) * (contact.second.acceleration - contact.first.acceleration);
    // Compression lasts time / (1 + e). Forces that pull the pair apart must not leave it approaching.
    const double normal = contact.reduced_mass() *
                          std::max((1 + restitution(contact)) * speed - dot(drift, contact.normal), speed);

    Vector3 friction = contact.reduced_mass() *
                       contact.tangential_part(contact.second.velocity - contact.first.velocity + drift);
    if (const double to_stick = norm(friction); to_stick > static_friction * normal)
      friction = (dynamic_friction * normal / to_stick) * friction;

    ContactResult result{friction - normal * contact.normal};
    if (reaction_heat > 0 && !contact.is_lasting) {
      const double heat =
          reaction_heat * std::min(normal / (time * reaction_force), 1.) * std::numbers::pi / 4;
      result.first_heat = heat * contact.first.diameter * contact.first.diameter;
      result.second_heat = heat * contact.second.diameter * contact.second.diameter;
    }
    return result;
  }

private:
  double restitution(const Contact &contact) const {
    const double temperature = 0.5 * (contact.first.temperature + contact.second.temperature);
    return std::max(slow_restitution * (1 - contact.approach_speed() / softening_speed), least_restitution) *
           std::max(1 - temperature / softening_temperature, 0.);
  }

  double slow_restitution;
  double least_restitution;
  double softening_speed;
  double softening_temperature;
  double static_friction;
  double dynamic_friction;
  std::optional<double> duration;
  double reaction_heat;
  double reaction_force;
};

const bool has_zohdi_contact = Registry<ContactModel>::add<ZohdiContact>(
    "zohdi", "Restitution that falls with speed and temperature, stick-slip friction and reaction heat.");

} // namespace
} // namespace khamsin::internal
