#include <khamsin/internal/simulation/plugin_models.h>

#include <khamsin/internal/collisions/contact_model.h>
#include <khamsin/internal/coupling/kernel_shape.h>
#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/section_parameters.h>
#include <khamsin/internal/particles/forces/transfer_models.h>
#include <khamsin/internal/particles/walls/wall_models.h>
#include <khamsin/plugin/adaptation.h>
#include <khamsin/plugin/boundaries.h>
#include <khamsin/plugin/fields.h>
#include <khamsin/plugin/impacts.h>
#include <khamsin/plugin/kernel.h>

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

// The adapters stand between a plugin's model and the solver. They refuse results that would spoil a run
// without a trace of the cause. Drag, heat and contacts are evaluated outside any collective check, so their
// error is no InputError, which all ranks would have to share, and ends the program.

namespace khamsin::internal {
namespace {

/// For drag and heat. `Public` is `WithRange` or its base.
template <typename Public, typename WithRange>
class PluggedTransfer final : public WithRange {
public:
  explicit PluggedTransfer(ChosenModel<Public> plugged) : plugged(std::move(plugged)) {}

  void evaluate(const SlipBatch &slip, double *values) const override {
    plugged->evaluate(slip, values);
    for (std::size_t i = 0; i < slip.size; ++i)
      if (!std::isfinite(values[i]) || values[i] < 0)
        throw std::runtime_error(plugged.origin.message(fmt::format(
            "The model gives {} at Re = {:.6g} and M = {:.6g}. It must be finite and not negative, "
            "at zero slip too.",
            values[i], slip.reynolds[i], slip.mach[i])));
  }

  plugin::Validity validity() const override {
    if constexpr (std::is_same_v<Public, WithRange>)
      return plugged->validity();
    else
      return {};
  }

private:
  ChosenModel<Public> plugged;
};

class PluggedWall final : public ReboundModel {
public:
  explicit PluggedWall(ChosenModel<plugin::WallModel> plugged) : plugged(std::move(plugged)) {}

  Rebound rebound(const Impact &impact) const override {
    const auto [u, v, w] =
        plugged->rebound({std::to_array(impact.velocity.entries), std::to_array(impact.normal.entries),
                          impact.normal_speed(), impact.diameter});
    const Vector3 velocity{u, v, w};
    if (!std::isfinite(norm(velocity)) || dot(velocity, impact.normal) > 1e-12 * impact.speed())
      plugged.origin.fail(
          fmt::format("The model gives the velocity ({:.6g}, {:.6g}, {:.6g}) after an impact at "
                      "{:.6g} m/s. It must be finite and not point into the wall.",
                      u, v, w, impact.speed()));
    return {velocity, impact.spin};
  }

private:
  ChosenModel<plugin::WallModel> plugged;
};

class PluggedRestitution final : public ContactModel {
public:
  explicit PluggedRestitution(ChosenModel<plugin::RestitutionModel> plugged) : plugged(std::move(plugged)) {}

  ContactResult collide(const Contact &contact) const override {
    const double speed = contact.approach_speed();
    const double restitution =
        plugged->restitution({speed, 0.5 * (contact.first.temperature + contact.second.temperature)});
    if (std::isnan(restitution) || restitution < 0 || restitution > 1)
      throw std::runtime_error(plugged.origin.message(fmt::format(
          "The model gives the restitution {} at {:.6g} m/s. It must be from 0 to 1.", restitution, speed)));
    return {(-(1 + restitution) * contact.reduced_mass() * speed) * contact.normal};
  }

private:
  ChosenModel<plugin::RestitutionModel> plugged;
};

class PluggedKernel final : public KernelShape {
public:
  explicit PluggedKernel(const ChosenModel<plugin::KernelModel> &plugged) : model(plugged.model) {
    std::array<double, 257> closeness{}, values{};
    for (unsigned i = 0; i < closeness.size(); ++i)
      closeness[i] = i / 256.;
    model->evaluate(values.size(), closeness.data(), values.data());
    if (!std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v) && v >= 0; }) ||
        *std::max_element(values.begin(), values.end()) == 0)
      throw std::runtime_error("it must be finite, nowhere negative and somewhere positive, for 1 - s^2 from "
                               "0 to 1");
  }

  void evaluate(std::size_t count, const Simd *closeness, Simd *values) const override {
    model->evaluate(count * simd_width, lanes(closeness), lanes(values));
  }

private:
  std::shared_ptr<const plugin::KernelModel> model;
};

/// Without an Adapter, the registry holds the public interface itself.
template <typename Public, typename Registered = Public, typename Adapter = void>
void register_offer(const plugin::Offer &offer) {
  const auto create = [&offer](const Section &section) -> std::shared_ptr<const Registered> {
    try {
      auto model =
          std::static_pointer_cast<const Public>(std::shared_ptr(offer.create(SectionParameters(section))));
      if constexpr (std::is_void_v<Adapter>)
        return model;
      else
        return std::make_shared<Adapter>(ChosenModel<Public>{model, section.origin(Registered::kind)});
    } catch (const std::exception &error) {
      section.reject(Registered::kind,
                     fmt::format("The model '{}' failed to start: {}", offer.name, error.what()));
      return nullptr;
    }
  };
  Registry<Registered>::add(offer.name, offer.description, create);
}

} // namespace

const std::map<std::string, void (*)(const plugin::Offer &)> &plugin_registrars() {
  static const std::map<std::string, void (*)(const plugin::Offer &)> registrars{
      {DragModel::kind, register_offer<DragModel, DragModel, PluggedTransfer<DragModel, DragModelWithRange>>},
      {HeatModel::kind, register_offer<HeatModel, HeatModel, PluggedTransfer<HeatModel, HeatModelWithRange>>},
      {DragModelWithRange::kind, register_offer<DragModelWithRange, DragModel,
                                                PluggedTransfer<DragModelWithRange, DragModelWithRange>>},
      {HeatModelWithRange::kind, register_offer<HeatModelWithRange, HeatModel,
                                                PluggedTransfer<HeatModelWithRange, HeatModelWithRange>>},
      {plugin::WallModel::kind, register_offer<plugin::WallModel, ReboundModel, PluggedWall>},
      {plugin::RestitutionModel::kind,
       register_offer<plugin::RestitutionModel, ContactModel, PluggedRestitution>},
      {plugin::KernelModel::kind, register_offer<plugin::KernelModel, KernelShape, PluggedKernel>},
      {plugin::ForceModel::kind, register_offer<plugin::ForceModel>},
      {plugin::BoundaryModel::kind, register_offer<plugin::BoundaryModel>},
      {plugin::InjectorModel::kind, register_offer<plugin::InjectorModel>},
      {plugin::AdaptationModel::kind, register_offer<plugin::AdaptationModel>},
      {plugin::OutputModel::kind, register_offer<plugin::OutputModel>}};
  return registrars;
}

} // namespace khamsin::internal
