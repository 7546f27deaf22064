#include <khamsin/internal/fluid/compression_sensor.h>

#include <khamsin/internal/fluid/flow_variables.h>

// The losses of the cells in a shock add up to its jump in velocity wherever it lies in them, so that the
// viscosity varies little along a shock that crosses the mesh. The variation of the pressure would do that
// too, but cannot tell a shock from the expansion around a blunt body on a coarse mesh.

namespace khamsin::internal {
namespace {

/// Means over the reference faces of a cell, whose side is 2.
template <unsigned dim>
struct FaceSurvey {
  Simd expansion = Simd(0.); ///< J div u
  Simd jacobian = Simd(0.);
  Simd density_slopes[dim];
  Simd areas[dim][dim];
  Conserved<dim> state;

  FaceSurvey(const DgSpace &space, const BatchMetric &metric, const Simd *conserved) {
    const double scale = 1 / (space.rule().weights.front() * power(2, dim));
    state.fill(Simd(0.));
    for (unsigned axis = 0; axis < dim; ++axis) {
      density_slopes[axis] = Simd(0.);
      std::fill_n(areas[axis], dim, Simd(0.));
      for (unsigned face = 2 * axis; face < 2 * axis + 2; ++face)
        for (const std::size_t node : space.face_nodes(face)) {
          const Simd *values = conserved + node * n_conserved(dim), *area = metric.area<dim>(node, axis);
          const double weight = scale * space.weights()[node], outward = face_sign(face) * weight;
          expansion += outward * dot<dim>(values + 1, area) / values[0];
          jacobian += (weight / dim) / metric.inverse_jacobian<dim>(node);
          density_slopes[axis] += outward * values[0];
          for (unsigned d = 0; d < dim; ++d)
            areas[axis][d] += weight * area[d];
          for (unsigned c = 0; c < n_conserved(dim); ++c)
            state[c] += (weight / dim) * values[c];
        }
    }
  }

  /// The cell's width along the gradient of density, over its Jacobian. Without a gradient, the least width.
  Simd width() const {
    const Simd noise = 1e-8 * state[0] * state[0];
    Simd in_reference = noise, in_space(0.);
    for (unsigned i = 0; i < dim; ++i) {
      Simd gradient(0.);
      for (unsigned axis = 0; axis < dim; ++axis)
        gradient += density_slopes[axis] * areas[axis][i];
      in_reference += density_slopes[i] * density_slopes[i];
      in_space += gradient * gradient + noise * dot<dim>(areas[i], areas[i]);
    }
    return 2. * sqrt(in_reference / in_space);
  }
};

} // namespace

template <unsigned dim>
Simd sense_compression(const DgSpace &space, const FluidSettings &settings, std::size_t batch,
                       const Simd *conserved) {
  const FaceSurvey<dim> survey(space, space.metric(batch), conserved);
  const Simd width = survey.jacobian * survey.width(), loss = -survey.expansion / survey.jacobian * width;
  const Simd sound_speed =
      sqrt(Primitive<dim>::from(settings.gas, survey.state.data()).sound_speed_squared(settings.gas));
  const Simd excess = max(loss - settings.artificial_viscosity_threshold * sound_speed, Simd(0.));
  const double factor = settings.artificial_viscosity_factor / space.degree();
  return select(excess > Simd(0.), factor * width * excess * excess / loss, Simd(0.));
}

template Simd sense_compression<2>(const DgSpace &, const FluidSettings &, std::size_t, const Simd *);
template Simd sense_compression<3>(const DgSpace &, const FluidSettings &, std::size_t, const Simd *);

} // namespace khamsin::internal
