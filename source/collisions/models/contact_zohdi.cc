#include <khamsin/internal/collisions/contact_keys.h>
#include <khamsin/plugin.h>

#include <algorithm>
#include <numbers>

namespace khamsin::internal {
namespace {

/// Zohdi (2007), equations 2.21 to 2.34 and 4.9.
class ZohdiContact final : public plugin::ContactModel {
public:
  explicit ZohdiContact(const plugin::Parameters &parameters)
      : slow_restitution(read_normal_restitution(parameters)),
        least_restitution(parameters.number("Least restitution", 0,
                                            "Of the zohdi model: the limit for fast, cold impacts.", {0, 1})),
        softening_speed(parameters
                            .optional_number("Softening speed",
                                             "Of the zohdi model: the restitution falls linearly with the "
                                             "speed of approach, towards zero at this one, in m/s.",
                                             plugin::Limits::positive())
                            .value_or(std::numeric_limits<double>::infinity())),
        softening_temperature(parameters
                                  .optional_number("Softening temperature",
                                                   "Of the zohdi model: the restitution falls linearly with "
                                                   "the pair's mean temperature, to zero at this one, in K.",
                                                   plugin::Limits::positive())
                                  .value_or(std::numeric_limits<double>::infinity())),
        static_friction(parameters.number("Static friction", 0,
                                          "Of the zohdi model: a pair sticks if that takes no more than this "
                                          "share of the normal impulse.",
                                          {0})),
        dynamic_friction(parameters.number("Dynamic friction", 0,
                                           "Of the zohdi model: the tangential impulse of a pair that slips, "
                                           "over the normal one.",
                                           {0})),
        duration(parameters.optional_number(
            "Contact duration", "Of the zohdi model, in s; a hundredth of the time step if not set.",
            plugin::Limits::positive())),
        reaction_heat(
            parameters.number("Reaction heat", 0,
                              "Of the zohdi model: what a hard impact releases in each particle, in J "
                              "per m^2 of its cross-section.",
                              {0})),
        reaction_force(parameters
                           .optional_number("Reaction force",
                                            "Of the zohdi model: a mean contact force below this one, in N, "
                                            "releases less heat in proportion.",
                                            plugin::Limits::positive())
                           .value_or(0)) {
    if (least_restitution > slow_restitution)
      parameters.reject("Least restitution", "It must not be above 'Normal restitution'. Lower it.");
    if (dynamic_friction > static_friction)
      parameters.reject("Dynamic friction", "It must not be above 'Static friction'. Lower it.");
    if (reaction_heat > 0 && reaction_force == 0)
      parameters.reject("Reaction heat", "It needs 'Reaction force'. Set that too.");
    if (reaction_heat == 0 && reaction_force > 0)
      parameters.warn("Reaction force", "It has no effect. Set 'Reaction heat', or remove the key.");
    if (parameters.is_set("Tangential restitution") &&
        parameters.number("Tangential restitution", 1, "", {-1, 1}) != 1)
      parameters.reject("Tangential restitution",
                        "The zohdi model has friction in its place. Remove the key.");
  }

  void collide(const plugin::ParticleContact &contact, plugin::ContactImpulse &result) const override {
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

    result.impulse = friction - normal * contact.normal;
    if (reaction_heat > 0 && !contact.is_lasting) {
      const double heat =
          reaction_heat * std::min(normal / (time * reaction_force), 1.) * std::numbers::pi / 4;
      result.first_heat = heat * contact.first.diameter * contact.first.diameter;
      result.second_heat = heat * contact.second.diameter * contact.second.diameter;
    }
  }

private:
  double restitution(const plugin::ParticleContact &contact) const {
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

KHAMSIN_MODEL(ZohdiContact, "zohdi",
              "Restitution that falls with speed and temperature, stick-slip friction and reaction heat.");

} // namespace
} // namespace khamsin::internal
