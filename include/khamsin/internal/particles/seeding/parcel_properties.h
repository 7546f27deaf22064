#pragma once

#include <khamsin/internal/fluid/gas.h>
#include <khamsin/internal/particles/seeding/size_distribution.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// The velocity, temperature and spin that a cloud or injector gives its parcels.
struct StartingState {
  Formula velocity;    ///< the fluid's if not given
  Formula temperature; ///< likewise
  double velocity_spread = 0;
  Origin velocity_origin;
  Origin temperature_origin;
  Formula spin{}; ///< zero if not given; else the store must have the column

  // These throw InputError for values that are not physical.
  Vector3 mean_velocity(const PrescribedFluid &fluid, const Vector3 &point, double time) const;
  double temperature_at(const PrescribedFluid &fluid, const Vector3 &point, double time) const;
  Vector3 spin_at(const Vector3 &point, double time) const;
  /// Sets the velocity, temperature and spin of a parcel that has its position.
  void apply(const PrescribedFluid &fluid, double time, std::uint64_t seed, ParticleStore &store,
             std::size_t parcel) const;
};

/// A particle file may give the temperature or the spin instead.
StartingState read_starting_state(const Section &section, unsigned dim, bool has_temperature_column = false,
                                  bool has_spin_columns = false);

/// Throws the InputError for a formula whose value is not what `requirement` says, such as "finite".
[[noreturn]] void refuse_formula_value(const Origin &origin, double value, const Vector3 &point, double time,
                                       const std::string &requirement);

/// Named after the section's label.
Material read_material(const Section &section);

/// Adds a warning if particles are wider than the mesh, as when their unit is mistaken.
void warn_if_oversized(double diameter, double mesh_width, const Origin &origin,
                       std::vector<std::string> &warnings);

} // namespace khamsin::internal
