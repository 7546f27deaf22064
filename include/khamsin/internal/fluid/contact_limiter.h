#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/flow_variables.h>
#include <khamsin/internal/fluid/fluid_settings.h>

namespace khamsin::internal {

/// Keeps contacts sharp and free of wiggles. In a line of nodes whose entropy is rough, it bounds the entropy
/// wave's flux through each subcell face by the differences beside it, like a flux limiter (Sweby 1984). Only
/// that wave changes, so pressure and velocity do not, and sound is not damped.
template <unsigned dim>
class ContactLimiter {
public:
  ContactLimiter(const DgSpace &space, const FluidSettings &settings);

  /// Adds to the volume terms in `rate`. It gives way where the cell's `blending` is at work.
  void add(const BatchMetric &metric, const Primitive<dim> *nodes, const Simd &blending, bool steepens,
           Simd *rate) {
    rules.steepening = steepens ? 0.05 : 0; // offsets what the bounds take; at 0.1 contacts overshoot
    kernel(rules, metric, nodes, blending, rate);
  }

  struct Rules {
    EquationOfState gas;
    double largest_share;
    double steepening;
    Table roughness; ///< takes a line's values to its two highest modes, each over its threshold
    Table to_faces;  ///< takes its differences to the DG scheme's value on each subcell face, less the mean
    std::vector<double> inverse_weights;
  };

private:
  Rules rules;
  void (*kernel)(const Rules &, const BatchMetric &, const Primitive<dim> *, const Simd &, Simd *);
};

} // namespace khamsin::internal
