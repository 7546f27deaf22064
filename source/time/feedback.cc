#include <khamsin/internal/time/feedback.h>

namespace khamsin::internal {

Feedback::Feedback(const DgSpace &space, Projector &projector)
    : space(space), projector(projector), predicted(space, n_conserved(space.dim())),
      corrected(space, n_conserved(space.dim())) {}

double Feedback::predict(const ParticleStore &parcels, const std::array<double *, 5> &by_parcel,
                         const FluidState &start, double step) {
  const unsigned n_components = n_conserved(space.dim()), last = n_components - 1;
  projector.project(parcels, by_parcel, n_components, predicted);
  Simd largest(0.);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    if (predicted.is_active[batch] == 0)
      continue;
    const Simd *conserved = start.conserved.batch(batch);
    Simd *values = predicted.values.batch(batch);
    for (std::size_t i = 0; i < predicted.values.values_per_batch(); i += n_components) {
      const Simd response = abs(values[i + last]) / conserved[i];
      largest = max(largest, response);
      const Simd scale = 1. / (step * (1. + response));
      for (unsigned c = 0; c < last; ++c)
        values[i + c] *= scale;
      values[i + last] = 1. + response;
    }
  }
  return *std::max_element(lanes(&largest), lanes(&largest) + simd_width);
}

void Feedback::correct(const ParticleStore &parcels, const std::array<double *, 5> &by_parcel, double step,
                       FluidOperator &fluid, FluidState &end) {
  const unsigned n_components = n_conserved(space.dim()), last = n_components - 1;
  projector.project(parcels, by_parcel, last, corrected);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    if (predicted.is_active[batch] == 0 && corrected.is_active[batch] == 0)
      continue;
    const Simd *source = predicted.values.batch(batch), *rest = corrected.values.batch(batch);
    Simd *conserved = end.conserved.batch(batch);
    for (std::size_t i = 0; i < predicted.values.values_per_batch(); i += n_components) {
      const Simd half_less_received = step * (0.5 * source[i + last] - 1.);
      for (unsigned c = 0; c < last; ++c)
        conserved[i + 1 + c] += half_less_received * source[i + c] + rest[i + c];
    }
    fluid.complete(batch, end);
  }
}

} // namespace khamsin::internal
