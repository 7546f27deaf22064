#include <khamsin/internal/particles/extra_forces.h>

#include <khamsin/errors.h>
#include <khamsin/internal/input/model_choice.h>
#include <khamsin/internal/particles/parcel_batch.h>

#include <fmt/core.h>

#include <bit>
#include <utility>

namespace khamsin::internal {

ExtraForces::ExtraForces(std::vector<ChosenModel<plugin::ForceModel>> models, unsigned dim)
    : models(std::move(models)), dim(dim) {}

void ExtraForces::start_step(double start, double step) {
  time = start;
  step_end = start + step;
}

void ExtraForces::accelerate(const ParticleStore &parcels, const Chunk &chunk, const FluidSamples &fluid,
                             Relaxation &relaxation) {
  const plugin::ParcelBatch batch = describe_parcels(parcels, chunk, time, particle_mass);
  const ChunkArray *const u = fluid.velocity.components;
  const plugin::FluidBatch flow{chunk.size,
                                time,
                                batch.position,
                                {u[0].values, u[1].values, u[2].values},
                                fluid.density.values,
                                fluid.pressure.values,
                                fluid.temperature.values};
  ChunkArray *const a = acceleration.components;
  external_sum = {};
  for (const auto &force : models) {
    acceleration = {};
    force->evaluate(batch, flow, {a[0].values, a[1].values, a[2].values});
    const bool is_external = !force->is_exerted_by_fluid();
    for (std::size_t i = 0; i < chunk.size; i += simd_width) {
      const Vector3Of<Simd> value = acceleration.batch(i);
      if (const unsigned bad = lane_bits(!isfinite(value[0] + value[1] + value[2])); bad != 0) [[unlikely]] {
        const Vector3 place = parcels.get(columns::position, chunk.first + i + std::countr_zero(bad));
        if (error.empty())
          error = force.origin.message(
              fmt::format("The acceleration is not finite at x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}.",
                          place[0], place[1], place[2], time));
        continue;
      }
      relaxation.acceleration.set_batch(i, relaxation.acceleration.batch(i) + value);
      if (is_external)
        external_sum.set_batch(i, external_sum.batch(i) + value);
    }
  }
  for (std::vector<double> &values : external)
    values.resize(parcels.size() + simd_width);
  for (std::size_t i = 0, parcel = chunk.first; i < chunk.size; i += simd_width, parcel += simd_width) {
    for (unsigned axis = 0; axis < 3; ++axis)
      store(&external[axis][parcel], external_sum.components[axis].batch(i));
    store(&external[3][parcel], dot(external_sum.batch(i), parcels.get_batch(columns::velocity, parcel)));
  }
}

void ExtraForces::withhold_reaction(const ParticleStore &parcels, double share,
                                    const std::array<double *, 5> &amounts) const {
  for (std::size_t parcel = 0; parcel < parcels.size() && amounts[0] != nullptr; ++parcel) {
    const double scale = share * parcels[columns::duration][parcel] * parcels.mass(parcel);
    for (unsigned c = 0; c <= dim; ++c)
      amounts[c][parcel] += scale * external[c < dim ? c : 3][parcel];
  }
}

void ExtraForces::raise_any_error(const Communicator &ranks) {
  ranks.collectively([this] {
    if (!error.empty())
      throw InputError(std::exchange(error, ""));
  });
}

std::shared_ptr<ExtraForces> read_extra_forces(const Section &particles, unsigned dim) {
  std::vector<ChosenModel<plugin::ForceModel>> models;
  for (const Section &force : particles.labelled_subsections("Force"))
    models.push_back(read_model<plugin::ForceModel>(force, "formula", "A further force on every particle."));
  return models.empty() ? nullptr : std::make_shared<ExtraForces>(std::move(models), dim);
}

} // namespace khamsin::internal
