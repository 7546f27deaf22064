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
  Simd slopes[dim + 1][dim]; ///< of the density and the velocity's components, along the reference axes
  Simd areas[dim][dim];
  Conserved<dim> state;

  FaceSurvey(const DgSpace &space, const BatchMetric &metric, const Simd *conserved) {
    const double scale = 1 / (space.rule().weights.front() * power(2, dim));
    state.fill(Simd(0.));
    for (unsigned axis = 0; axis < dim; ++axis) {
      for (auto &slope : slopes)
        slope[axis] = Simd(0.);
      std::fill_n(areas[axis], dim, Simd(0.));
      for (unsigned face = 2 * axis; face < 2 * axis + 2; ++face)
        for (const std::size_t node : space.face_nodes(face)) {
          const Simd *values = conserved + node * n_conserved(dim), *area = metric.area<dim>(node, axis);
          const double weight = scale * space.weights()[node], outward = face_sign(face) * weight;
          const Simd per_density = outward / values[0];
          expansion += per_density * dot<dim>(values + 1, area);
          jacobian += (weight / dim) / metric.inverse_jacobian<dim>(node);
          slopes[0][axis] += outward * values[0];
          for (unsigned d = 0; d < dim; ++d) {
            slopes[1 + d][axis] += per_density * values[1 + d];
            areas[axis][d] += weight * area[d];
          }
          for (unsigned c = 0; c < n_conserved(dim); ++c)
            state[c] += (weight / dim) * values[c];
        }
    }
  }

  /// The cell's width along the gradients of density and velocity. In a shock they are all parallel. In a
  /// boundary layer one or the other points to the wall, so that a thin cell there counts as thin.
  Simd width(const Simd &sound_speed) const {
    Simd in_reference(0.), in_space(0.);
    for (unsigned c = 0; c <= dim; ++c) {
      const Simd scale = c == 0 ? state[0] : sound_speed, weight = 1. / (scale * scale);
      in_reference += weight * dot<dim>(slopes[c], slopes[c]);
      for (unsigned d = 0; d < dim; ++d) {
        Simd gradient(0.);
        for (unsigned axis = 0; axis < dim; ++axis)
          gradient += slopes[c][axis] * areas[axis][d];
        in_space += weight * gradient * gradient;
      }
    }
    return select(in_space > Simd(0.), 2. * jacobian * sqrt(in_reference / in_space), Simd(0.));
  }
};

/// From 1 at Mach 8 to 3 at Mach 16, for the foot of a shock. The colder the stream, the smaller the wiggle
/// that takes its pressure to zero. The positivity limiter would then work in every step, and bar a steady
/// state.
template <unsigned dim>
Simd hypersonic_margin(const DgSpace &space, const EquationOfState &gas, const Simd *conserved) {
  Simd mach_squared(0.);
  for (std::size_t node = 0; node < space.nodes_per_cell(); ++node) {
    const auto here = Primitive<dim>::from(gas, conserved + node * n_conserved(dim));
    mach_squared = max(mach_squared, dot<dim>(here.velocity, here.velocity) / here.sound_speed_squared(gas));
  }
  return 1. + 2. * min(max(0.125 * sqrt(mach_squared) - 1., Simd(0.)), Simd(1.));
}

} // namespace

template <unsigned dim>
Simd sense_compression(const DgSpace &space, const FluidSettings &settings, std::size_t batch,
                       const Simd *conserved) {
  const FaceSurvey<dim> survey(space, space.metric(batch), conserved);
  const Simd sound_speed =
      sqrt(Primitive<dim>::from(settings.gas, survey.state.data()).sound_speed_squared(settings.gas));
  const Simd width = survey.width(sound_speed), loss = -survey.expansion / survey.jacobian * width;
  const Simd excess = max(loss - settings.artificial_viscosity_threshold * sound_speed, Simd(0.));
  if (!any(excess > Simd(0.)))
    return Simd(0.);
  const Simd factor = (settings.artificial_viscosity_factor / space.degree()) *
                      hypersonic_margin<dim>(space, settings.gas, conserved);
  return select(excess > Simd(0.), factor * width * excess * excess / loss, Simd(0.));
}

template Simd sense_compression<2>(const DgSpace &, const FluidSettings &, std::size_t, const Simd *);
template Simd sense_compression<3>(const DgSpace &, const FluidSettings &, std::size_t, const Simd *);

} // namespace khamsin::internal
