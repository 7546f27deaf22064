#pragma once

#include <khamsin/internal/input/chosen_model.h>
#include <khamsin/internal/particles/seeding/parcel_properties.h>

namespace khamsin::internal {

class Mesh;

struct InjectorSettings {
  Material material;
  std::string boundary;
  Origin boundary_origin;

  /// One of these two gives the amount.
  std::optional<double> mass_loading;
  Formula mass_flux;
  Origin amount_origin;

  double parcels_per_second = 0;
  Origin rate_origin;
  double start_time = 0;
  std::optional<double> end_time;
  std::optional<double> run_end; ///< if known, the flux is surveyed up to then
  SizeSettings sizes;
  StartingState state;
  ChosenModel<plugin::InjectorModel> model{};
};

/// Reads a subsection "Injector NAME".
InjectorSettings read_injector_settings(const Section &section, unsigned dim, bool are_hard_spheres = false);

/// The index of the injector's boundary among the mesh's names. Throws InputError if it has none.
unsigned find_injector_boundary(const InjectorSettings &settings, const Mesh &mesh);

/// The injectors take turns at the ids that the clouds left free.
struct InjectorIds {
  std::uint64_t first_free = 0;
  unsigned injector = 0;
  unsigned n_injectors = 1;

  std::uint64_t of_parcel(std::uint64_t number) const { return first_free + number * n_injectors + injector; }
};

/// The gas that the case prescribes on a boundary. At a wall its velocity is the wall's.
struct BoundaryFluid {
  PrescribedFluid state;
  /// Spares an injector the integration of the gas's flux in every step.
  bool is_steady = false;
};

/// Feeds parcels through a boundary. Parcel k is born at start + (k + 1/2) / rate and carries the mass due
/// between k / rate and (k + 1) / rate. An injector remembers nothing: a step may be repeated, and after a
/// restart a new injector carries on. Its points do not depend on how the mesh is adapted or divided.
class Injector {
public:
  /// Collective; throws InputError on all ranks alike.
  Injector(const InjectorSettings &settings, const Mesh &mesh, unsigned material, const BoundaryFluid &fluid,
           std::uint64_t seed, InjectorIds ids);
  Injector(Injector &&other) noexcept;
  ~Injector();

  /// To another mesh of the same forest, and the gas on it; the earlier ones need not exist any more. It
  /// injects the same as a new injector would, and spares the survey of the flux.
  void move_to(const Mesh &mesh, const BoundaryFluid &fluid);

  /// Replaces InjectorIds::first_free.
  void renumber_from(std::uint64_t first_free);

  /// The same on all ranks.
  const std::vector<std::string> &warnings() const;
  /// Of the entering particles when injection begins; zero if unknown. The same on all ranks.
  double volume_fraction() const;

  /// Appends the parcels born on this rank's faces in (time, time + step], with columns::duration the time
  /// left, and counts them; the caller regroups. The next step must start at exactly time + step.
  /// Does not communicate: the InputError for a formula that turns unphysical may arise on one rank alone.
  void inject(ParticleStore &store, double time, double step);

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin::internal
