#pragma once

/// \file
/// Models of the fluid and the particles that enter through a boundary.

#include <khamsin/plugin/model.h>

#include <array>
#include <cstddef>

namespace khamsin::plugin {

/// Points of a boundary, with the fluid that the case prescribes there. The model changes what it likes.
struct BoundaryBatch {
  std::size_t size;
  double time;
  std::array<const double *, 3> position;
  std::array<double *, 3> velocity; ///< z is ignored in 2D
  double *pressure;
  double *temperature;  ///< the density follows from this and the pressure
  double gamma;         ///< the fluid's ratio of specific heats
  double specific_heat; ///< at constant pressure
};

/// The state outside an inflow or far field, chosen by `Boundary NAME/Boundary model`.
class BoundaryModel : public Model {
public:
  static constexpr const char *kind = "Boundary model";
  /// Changes the velocity, pressure and temperature in place.
  virtual void evaluate(const BoundaryBatch &batch) const = 0;
  /// If so, evaluate() is called for every face in every stage, and else only at the start.
  virtual bool depends_on_time() const = 0;
};

/// Points of an injector's boundary. Every rank is given the same.
struct FluxBatch {
  std::size_t size;
  double time;
  std::array<const double *, 3> position;
  std::array<const double *, 3> inward_normal;
  double *mass_flux; ///< of the particles, kg/(m^2 s); holds that of `Mass flux` or `Mass loading`
};

/// Parcels about to enter, as the injector's keys describe them. The model changes what it likes.
struct LaunchBatch {
  std::size_t size;
  const double *time; ///< of each one's entry
  std::array<const double *, 3> position;
  std::array<const double *, 3> inward_normal;
  /// Independent numbers between 0 and 1 for each parcel, the same on any number of ranks and after a
  /// restart.
  std::array<const double *, 4> random;
  std::array<double *, 3> velocity; ///< one that points outwards is mirrored
  double *temperature;
  double *diameter; ///< the parcel keeps its mass, so its weight follows
};

/// Where particles enter and how, chosen by `Injector NAME/Injector model`. Override either function or both.
class InjectorModel : public Model {
public:
  static constexpr const char *kind = "Injector model";
  /// Changes the mass flux in place.
  virtual void shape_flux(const FluxBatch & /*batch*/) const {}
  /// Changes the velocity, temperature and diameter in place.
  virtual void launch(const LaunchBatch & /*batch*/) const {}
  /// Whether shape_flux() heeds the time. If not, the flux may be integrated once and for all.
  virtual bool flux_depends_on_time() const { return false; }
};

} // namespace khamsin::plugin
