#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/particles/forces/force.h>
#include <khamsin/plugin/fields.h>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numbers>

namespace khamsin::internal {
namespace {

struct ModelledForce {
  ChosenModel<plugin::ForceModel> model;
  /// Those that the user adds are. The others may meet the states of a step that fails and is repeated.
  bool is_checked;
  plugin::ForceTraits traits{};
};

std::array<const double *, 3> components_of(const ChunkVectors &vectors) {
  return {vectors.components[0].values, vectors.components[1].values, vectors.components[2].values};
}

/// Adds the results of force models to the Forcing.
class ModelledForces final : public Force {
public:
  explicit ModelledForces(std::vector<ModelledForce> list) : forces(std::move(list)) {
    for (auto &[model, is_checked, traits] : forces) {
      if (const auto *with_traits = model.as<plugin::ForceModelWithTraits>())
        with_traits->declare(traits);
      own.may_fail |= is_checked;
      own.pressure_gradient |= traits.pressure_gradient;
      own.spin |= traits.spin;
      (model->is_exerted_by_fluid() ? own.from_fluid : own.from_outside) |= traits.acceleration;
    }
  }

  void declare(ForceNeeds &needs) const override {
    for (bool ForceNeeds::*need : {&ForceNeeds::may_fail, &ForceNeeds::pressure_gradient, &ForceNeeds::spin,
                                   &ForceNeeds::from_fluid, &ForceNeeds::from_outside})
      needs.*need |= own.*need;
  }

  void add(const ForceInput &input, Forcing<Simd> *forcing) const override {
    ChunkArray mass;
    const plugin::ParcelBatch parcels = describe_parcels(input, mass);
    const plugin::FluidBatch fluid = describe_fluid(input, parcels);
    if (own.spin)
      set_spin_terms(input, parcels, fluid, forcing);
    for (const ModelledForce &force : forces) {
      if (!force.traits.acceleration)
        continue;
      ChunkVectors acceleration;
      for (std::size_t i = 0; i < parcels.size; i += simd_width)
        acceleration.set_batch(i, broadcast<Simd>(Vector3{}));
      ChunkArray *const a = acceleration.components;
      force.model->evaluate(parcels, fluid, {a[0].values, a[1].values, a[2].values});
      const auto sum =
          force.model->is_exerted_by_fluid() ? &Forcing<Simd>::from_fluid : &Forcing<Simd>::from_outside;
      for (std::size_t i = 0; i < parcels.size; i += simd_width) {
        if (force.is_checked) {
          const Vector3Of<Simd> value = own_lanes(acceleration.batch(i), parcels.size - i);
          require(isfinite(value[0] + value[1] + value[2]), force, "The acceleration is not finite", input,
                  i);
          acceleration.set_batch(i, value);
        }
        forcing[i / simd_width].*sum += acceleration.batch(i);
      }
    }
  }

private:
  plugin::ParcelBatch describe_parcels(const ForceInput &input, ChunkArray &mass) const {
    const auto column = [&](ScalarColumn which) { return input.parcels[which] + input.chunk.first; };
    const auto vector = [&](VectorColumn which) {
      return std::array{column(which[0]), column(which[1]), column(which[2])};
    };
    for (std::size_t i = 0; i < input.chunk.size; i += simd_width) {
      const Simd d = load(input.slip.diameter + i);
      mass.set_batch(i, (input.material_density.batch(i) * (std::numbers::pi / 6)) * d * d * d);
    }
    plugin::ParcelBatch batch{input.chunk.size,
                              input.time,
                              vector(columns::position),
                              vector(columns::velocity),
                              input.slip.diameter,
                              column(columns::temperature),
                              mass.values,
                              column(columns::weight),
                              input.slip.size,
                              input.material_density.values,
                              input.slip.reynolds};
    if (const std::optional<VectorColumn> spin = input.parcels.spin(); spin && own.spin)
      batch.spin = vector(*spin);
    return batch;
  }

  plugin::FluidBatch describe_fluid(const ForceInput &input, const plugin::ParcelBatch &parcels) const {
    const FluidSamples &fluid = input.fluid;
    plugin::FluidBatch batch{parcels.size,
                             input.time,
                             parcels.position,
                             components_of(fluid.velocity),
                             fluid.density.values,
                             fluid.pressure.values,
                             fluid.temperature.values,
                             input.viscosity.values};
    if (own.pressure_gradient)
      batch.pressure_gradient = components_of(fluid.pressure_gradient);
    if (own.spin)
      batch.rotation = components_of(fluid.rotation);
    return batch;
  }

  void set_spin_terms(const ForceInput &input, const plugin::ParcelBatch &parcels,
                      const plugin::FluidBatch &fluid, Forcing<Simd> *forcing) const {
    ChunkArray rate, lift;
    std::fill_n(rate.values, parcels.padded_size, 0.);
    std::fill_n(lift.values, parcels.padded_size, 0.);
    for (const ModelledForce &force : forces) {
      if (!force.traits.spin)
        continue;
      static_cast<const plugin::ForceModelWithTraits &>(*force.model.model)
          .add_spin_terms(parcels, fluid, {rate.values, lift.values});
      for (std::size_t i = 0; force.is_checked && i < parcels.size; i += simd_width) {
        const Vector3Of<Simd> terms = own_lanes({rate.batch(i), lift.batch(i), Simd(0.)}, parcels.size - i);
        require(isfinite(terms[0] + terms[1]) & (terms[0] >= Simd(0.)), force,
                "The spin's relaxation rate is negative, or it or the lift is not finite,", input, i);
        rate.set_batch(i, terms[0]);
        lift.set_batch(i, terms[1]);
      }
    }
    for (std::size_t i = 0; i < parcels.size; i += simd_width, ++forcing) {
      forcing->fluid_rotation = input.fluid.rotation.batch(i);
      forcing->spin_rate = rate.batch(i);
      forcing->lift_factor = lift.batch(i);
    }
  }

  static Vector3Of<Simd> own_lanes(Vector3Of<Simd> vector, std::size_t count) {
    for (Simd &component : vector.entries)
      component = select(first_lanes(count), component, Simd(0.));
    return vector;
  }

  static void require(const SimdMask &is_good, const ModelledForce &force, const char *problem,
                      const ForceInput &input, std::size_t first) {
    if (const unsigned bad = lane_bits(!is_good); bad != 0) [[unlikely]] {
      const Vector3 place =
          input.parcels.get(columns::position, input.chunk.first + first + std::countr_zero(bad));
      force.model.origin.fail(fmt::format("{} at x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}.", problem,
                                          place[0], place[1], place[2], input.time));
    }
  }

  std::vector<ModelledForce> forces;
  ForceNeeds own;
};

} // namespace

std::shared_ptr<const Force> read_force_models(const Section &particles, const ForceContext &context) {
  struct Switch {
    const char *key, *model;
    bool fallback;
    const char *help;
  };
  const std::array switches{
      Switch{
          "Pressure gradient force", "pressure gradient", context.gas.liquid || norm(context.gravity) > 0,
          "Push each particle down the pressure gradient. With gravity, this is its buoyancy. On by default "
          "under gravity and in a liquid."},
      Switch{"Magnus force", "magnus", false, "Add the lift on a particle that spins relative to the fluid."},
      Switch{"Viscous torque", "viscous torque", false,
             "Let the fluid bring a particle's spin towards its own rotation."}};
  std::vector<ModelledForce> forces;
  for (const auto &[key, name, fallback, help] : switches)
    if (particles.flag(key, fallback, help))
      forces.push_back(
          {make_built_in_model(particles, plugin::ForceModel::kind, name).cast<plugin::ForceModel>(), false});
  for (const Section &section : particles.labelled_subsections("Force")) {
    const auto model =
        read_model<plugin::ForceModel>(section, "formula", "A further force on every particle.");
    const auto shortcut =
        model.is_built_in ? std::ranges::find(switches, model.name, &Switch::model) : switches.end();
    const auto is_same = [&model](const ModelledForce &force) { return force.model.name == model.name; };
    if (shortcut != switches.end() && std::ranges::any_of(forces, is_same))
      section.reject(
          plugin::ForceModel::kind,
          fmt::format("This force acts already. Remove this subsection, and use '{}'.", shortcut->key));
    if (model)
      forces.push_back({model, shortcut == switches.end()});
  }
  return forces.empty() ? nullptr : std::make_shared<ModelledForces>(std::move(forces));
}

} // namespace khamsin::internal
