#include <khamsin/errors.h>
#include <khamsin/internal/input/model_choice.h>
#include <khamsin/internal/particles/forces/force.h>
#include <khamsin/internal/particles/store/parcel_batch.h>

#include <fmt/core.h>

#include <bit>

namespace khamsin::internal {
namespace {

/// The subsections "Force NAME": formulas, and the force models of plugins.
class UserForces final : public Force {
public:
  explicit UserForces(std::vector<ChosenModel<plugin::ForceModel>> models) : models(std::move(models)) {}

  void declare(ForceNeeds &needs) const override {
    needs.may_fail = true;
    for (const auto &model : models)
      (model->is_exerted_by_fluid() ? needs.from_fluid : needs.from_outside) = true;
  }

  void add(const ForceInput &input, Forcing<Simd> *forcing) const override {
    ChunkArray particle_mass{};
    const plugin::ParcelBatch batch = describe_parcels(input.parcels, input.chunk, input.time, particle_mass);
    const FluidSamples &fluid = input.fluid;
    const ChunkArray *const u = fluid.velocity.components;
    const plugin::FluidBatch flow{input.chunk.size,        input.time,
                                  batch.position,          {u[0].values, u[1].values, u[2].values},
                                  fluid.density.values,    fluid.pressure.values,
                                  fluid.temperature.values};
    for (const auto &model : models) {
      ChunkVectors acceleration{};
      ChunkArray *const a = acceleration.components;
      model->evaluate(batch, flow, {a[0].values, a[1].values, a[2].values});
      const bool is_from_fluid = model->is_exerted_by_fluid();
      for (std::size_t i = 0; i < input.chunk.size; i += simd_width) {
        const Vector3Of<Simd> value = acceleration.batch(i);
        if (const unsigned bad = lane_bits(!isfinite(value[0] + value[1] + value[2])); bad != 0)
            [[unlikely]] {
          const Vector3 place =
              input.parcels.get(columns::position, input.chunk.first + i + std::countr_zero(bad));
          model.origin.fail(
              fmt::format("The acceleration is not finite at x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}.",
                          place[0], place[1], place[2], input.time));
        }
        Forcing<Simd> &sum = forcing[i / simd_width];
        (is_from_fluid ? sum.from_fluid : sum.from_outside) += value;
      }
    }
  }

private:
  std::vector<ChosenModel<plugin::ForceModel>> models;
};

std::shared_ptr<const Force> read_user_forces(const Section &particles, const ForceContext & /*context*/) {
  std::vector<ChosenModel<plugin::ForceModel>> models;
  for (const Section &force : particles.labelled_subsections("Force"))
    models.push_back(read_model<plugin::ForceModel>(force, "formula", "A further force on every particle."));
  return models.empty() ? nullptr : std::make_shared<UserForces>(std::move(models));
}

const bool has_user_forces = register_force("user", read_user_forces);

} // namespace

} // namespace khamsin::internal
