#pragma once

/// \file
/// Models that see the parcels and the fluid: forces and monitors.

#include <khamsin/plugin/model.h>

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace khamsin::plugin {

/// A run of parcels. Every array holds `size` entries.
struct ParcelBatch {
  std::size_t size;
  double time;
  std::array<const double *, 3> position;
  std::array<const double *, 3> velocity;
  const double *diameter;
  const double *temperature;
  const double *mass;   ///< of one particle
  const double *weight; ///< the number of particles in the parcel

  // The rest is for force models, and null elsewhere.
  /// Their arrays have room up to this size, a whole number of SIMD registers. Results beyond `size` are
  /// ignored.
  std::size_t padded_size = 0;
  const double *material_density = nullptr;
  const double *reynolds = nullptr;     ///< of the slip
  std::array<const double *, 3> spin{}; ///< rad/s; only with ForceTraits::spin
};

/// The fluid at a run of points. Every array holds `size` entries.
struct FluidBatch {
  std::size_t size;
  double time;
  std::array<const double *, 3> position;
  std::array<const double *, 3> velocity;
  const double *density;
  const double *pressure;
  const double *temperature;

  // The rest is for force models, and null elsewhere.
  const double *viscosity = nullptr;                 ///< the dynamic one
  std::array<const double *, 3> pressure_gradient{}; ///< only with ForceTraits::pressure_gradient
  std::array<const double *, 3> rotation{};          ///< half the vorticity; only with ForceTraits::spin
};

/// A further force on the particles, chosen by `Particles/Force NAME/Force model`. It is integrated
/// explicitly, so the time step must resolve it.
class ForceModel : public Model {
public:
  static constexpr const char *kind = "Force model";
  /// Writes the force over the mass; the arrays hold zeros before. `fluid` is that at the parcels.
  virtual void evaluate(const ParcelBatch &parcels, const FluidBatch &fluid,
                        const std::array<double *, 3> &acceleration) const = 0;
  /// If so, the fluid of a two-way run takes the reaction. Else the force comes from outside, as gravity
  /// does.
  virtual bool is_exerted_by_fluid() const = 0;
};

/// What a force needs and gives. A run pays only for what its models declare.
struct ForceTraits {
  bool acceleration = true; ///< evaluate() is called
  bool pressure_gradient = false;
  bool spin = false; ///< particles have one, and add_spin_terms() is called
};

/// Rates that the solver integrates together with the spin, stably at any step. With the relative spin
/// a = rotation - spin, the spin changes by relaxation_rate a, and the velocity by lift_factor a x (u - v).
/// The fluid of a two-way run takes the lift's reaction.
struct SpinTerms {
  double *relaxation_rate; ///< 1/s; not negative
  double *lift_factor;
};

/// A force that needs the pressure gradient or the spin.
class ForceModelWithTraits : public ForceModel {
public:
  static constexpr const char *kind = "Force model with traits";
  /// Changes the defaults that do not fit.
  virtual void declare(ForceTraits &traits) const = 0;
  void evaluate(const ParcelBatch & /*parcels*/, const FluidBatch & /*fluid*/,
                const std::array<double *, 3> & /*acceleration*/) const override {}
  bool is_exerted_by_fluid() const override { return true; }
  /// Adds to the arrays, which other models share.
  virtual void add_spin_terms(const ParcelBatch & /*parcels*/, const FluidBatch & /*fluid*/,
                              const SpinTerms & /*terms*/) const {}
};

/// Further columns of history.csv, chosen by `Output/Monitor NAME/Output model`. At each output the model
/// adds to `sums`, which start from zero, batch by batch. They are then summed over the ranks and passed to
/// finish().
class OutputModel : public Model {
public:
  static constexpr const char *kind = "Output model";
  /// One name for each sum, of ASCII letters, digits and underscores. The columns are called
  /// monitor_NAME_name.
  virtual std::vector<std::string> columns() const = 0;
  /// The points are the solver's nodes, and `volume` their quadrature weights.
  virtual void add_fluid(const FluidBatch & /*fluid*/, const double * /*volume*/, double * /*sums*/) const {}
  /// Called for some of this rank's parcels at a time.
  virtual void add_parcels(const ParcelBatch & /*parcels*/, double * /*sums*/) const {}
  /// Turns the sums into the columns' values, such as means.
  virtual void finish(double * /*sums*/) const {}
};

} // namespace khamsin::plugin
