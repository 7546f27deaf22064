#include <khamsin/internal/particles/forces/forces.h>

#include <khamsin/errors.h>
#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/registry.h>

#include <fmt/core.h>

#include <numbers>
#include <utility>

namespace khamsin::internal {

void check_transfer_values(const SlipBatch &slip, const double *values, const Origin &origin) {
  for (std::size_t i = 0; i < slip.size; ++i)
    if (!std::isfinite(values[i]) || values[i] < 0)
      throw std::runtime_error(
          origin.message(fmt::format("The model gives {} at Re = {:.6g} and M = {:.6g}. It must be finite "
                                     "and not negative, at zero slip too.",
                                     values[i], slip.reynolds[i], slip.mach[i])));
}

ForceNeeds ForceSettings::needs() const {
  ForceNeeds result;
  for (const auto &force : others)
    force->declare(result);
  return result;
}

ForceSettings read_force_settings(const Section &particles, const ForceContext &context) {
  const DragLaw drag{read_model<plugin::DragModel>(
      particles, context.gas.liquid ? "clift-gauvin" : "loth",
      "The law of the drag on a particle: loth by default, and clift-gauvin in a liquid.")};
  const HeatLaw heat{read_model<plugin::HeatModel>(particles, "ranz-marshall",
                                                   "The law of the heat flow between fluid and particle.")};
  ForceSettings settings{std::make_shared<DragLaw>(drag), std::make_shared<HeatLaw>(heat)};
  if (std::shared_ptr<const Force> models = read_force_models(particles, context))
    settings.others.push_back(std::move(models));
  return settings;
}

Forces::Forces(ForceSettings settings, const EquationOfState &gas, Transport transport,
               const Vector3 &gravity)
    : settings(std::move(settings)), flow(gas, std::move(transport)), gravity(gravity) {}

void Forces::look_up_materials(const ParticleStore &parcels, const Chunk &chunk) {
  const double *temperature = parcels[columns::temperature] + chunk.first;
  const Material &first = parcels.material(chunk.first);
  std::fill_n(material_density.values, padded_to_simd(chunk.size), first.density);
  std::fill_n(specific_heat.values, padded_to_simd(chunk.size), first.specific_heat.at(temperature[0]));
  if (parcels.materials().size() == 1 && !first.specific_heat.varies())
    return;
  for (std::size_t i = 0; i < chunk.size; ++i) {
    const Material &material = parcels.material(chunk.first + i);
    material_density.values[i] = material.density;
    specific_heat.values[i] = material.specific_heat.at(temperature[i]);
  }
}

const Forcing<Simd> *Forces::evaluate(const ParticleStore &parcels, const Chunk &chunk,
                                      const FluidSamples &fluid, double time) {
  const SlipBatch slip = flow.describe(parcels, chunk, fluid);
  const ChunkArray &viscosity = flow.viscosities();
  settings.drag->evaluate(slip, drag_factor.values);
  settings.heat->evaluate(slip, nusselt.values);
  look_up_materials(parcels, chunk);

  for (std::size_t i = 0; i < slip.size; i += simd_width) {
    Forcing<Simd> &result = forcing[i / simd_width];
    const Simd d = load(slip.diameter + i), inertia = material_density.batch(i) * d * d;
    const Simd per_heat_inertia = 1. / (inertia * specific_heat.batch(i));
    result.drag_rate =
        18. * viscosity.batch(i) * drag_factor.batch(i) * (per_heat_inertia * specific_heat.batch(i));
    result.fluid_velocity = fluid.velocity.batch(i);
    result.from_fluid = {};
    result.from_outside = broadcast<Simd>(gravity);
    result.heating_rate = 6. * load(slip.conductivity + i) * nusselt.batch(i) * per_heat_inertia;
    result.target_temperature = fluid.temperature.batch(i);
    result.mass = (std::numbers::pi / 6) * inertia * d * parcels.get_batch(columns::weight, chunk.first + i);
    result.specific_heat = specific_heat.batch(i);
  }
  for (const auto &force : settings.others)
    try {
      force->add({parcels, chunk, time, fluid, slip, viscosity, material_density}, forcing.data());
    } catch (const InputError &) { // the other ranks go on to the step's end
      error = error ? error : std::current_exception();
    }
  return forcing.data();
}

void Forces::raise_any_error(const Communicator &ranks) {
  if (settings.needs().may_fail)
    ranks.collectively([this] {
      if (error)
        std::rethrow_exception(std::exchange(error, nullptr));
    });
}

} // namespace khamsin::internal
