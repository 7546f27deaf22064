#include <khamsin/internal/collisions/contact_law.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/plugin/impacts.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// Serves the short form of the interface.
class SmoothSpheres final : public plugin::ContactModel {
public:
  explicit SmoothSpheres(ChosenModel<plugin::RestitutionModel> law) : law(std::move(law)) {}

  void collide(const ParticleContact &contact, ContactImpulse &result) const override {
    const double speed = contact.approach_speed();
    const double restitution =
        law->restitution({speed, 0.5 * (contact.first.temperature + contact.second.temperature)});
    if (std::isnan(restitution) || restitution < 0 || restitution > 1)
      throw std::runtime_error(law.origin.message(fmt::format(
          "The model gives the restitution {} at {:.6g} m/s. It must be from 0 to 1.", restitution, speed)));
    result.impulse = (-(1 + restitution) * contact.reduced_mass() * speed) * contact.normal;
  }

private:
  ChosenModel<plugin::RestitutionModel> law;
};

} // namespace

ContactLaw::ContactLaw(const Section &collisions) {
  const auto chosen =
      choose_model(collisions, "Contact model", "constant", "The law of the impact of two particles.");
  model = chosen.as<plugin::RestitutionModel>() != nullptr
              ? chosen.with<plugin::ContactModel>(
                    std::make_shared<SmoothSpheres>(chosen.cast<plugin::RestitutionModel>()))
              : chosen.cast<plugin::ContactModel>();
  if (model)
    model->declare(traits);
}

void ContactLaw::check(const ParticleContact &contact, const ContactImpulse &result) const {
  const double size = norm(result.impulse), least = contact.reduced_mass() * contact.approach_speed();
  if (!std::isfinite(size + result.first_heat + result.second_heat) ||
      -dot(result.impulse, contact.normal) < least - 1e-9 * size)
    throw std::runtime_error(model.origin.message(fmt::format(
        "The model gives an impulse of {:.6g} N s along the normal and heats of {:.6g} J and {:.6g} J. "
        "They must be finite, and it takes {:.6g} N s to end the approach.",
        dot(result.impulse, contact.normal), result.first_heat, result.second_heat, -least)));
}

} // namespace khamsin::internal
