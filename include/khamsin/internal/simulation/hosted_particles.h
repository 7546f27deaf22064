#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/collisions/ghost_exchange.h>
#include <khamsin/internal/mesh/forest/foreign_directory.h>
#include <khamsin/internal/output/saved_state.h>
#include <khamsin/internal/simulation/hosted_fluid.h>
#include <khamsin/internal/simulation/hosted_parcel.h>
#include <khamsin/internal/simulation/particle_phase.h>
#include <khamsin/internal/time/integrator.h>

namespace khamsin::internal {

/// A case whose mesh, fluid and time steps belong to a host program.
struct HostedSettings {
  CaseSettings common;
  MeshSettings mesh;
  std::vector<Material> further_materials;
  bool has_pressure_force = false;
};

/// `degree` is the default of Fluid/Degree. Collective; throws InputError on all ranks alike.
HostedSettings read_hosted_settings(const std::filesystem::path &file, std::vector<std::string> overrides,
                                    unsigned dim, unsigned degree, const Communicator &ranks);

/// Where a saved state comes from.
enum class StateSource : std::uint8_t {
  same_trees, ///< the triangulation has been refined, coarsened, divided or moved since
  new_trees,  ///< it may have other coarse cells
  file        ///< it must have the same coarse cells, and the case the same sources of parcels
};

/// The particles of such a case, on one mesh. After a change of mesh a new object takes over datasets(). All
/// that is not inline is collective. hosted_particles.cc has the step, hosted_state.cc what saves and
/// restores it, and hosted_parcels.cc the parcels that the host gives and takes.
class HostedParticles {
public:
  /// Seeds the clouds if `saved` is null.
  HostedParticles(HostedSettings given, const ForeignCells &cells, const Communicator &ranks,
                  const SavedState *saved = nullptr, StateSource source = StateSource::same_trees);

  const DgSpace &space() const { return dg_space; }
  const ParticleStore &parcels() const { return store; }
  double time() const { return clock.time; }
  std::uint64_t n_own_collisions() const { return phase.pairs.tally().collisions; }

  void set_field(HostedField field, StepValues values) { fluid.set(field, std::move(values)); }
  void advance(const StepValues &velocity, double step);

  /// By cell, node and component: the mean force over the last step that each node takes, and then the mean
  /// heat flow, for a unit depth. Empty if they are zero for want of a step or of two-way coupling.
  const std::vector<double> &exchange() const { return nodal_exchange; }
  /// Whether they were left behind on other trees.
  bool has_lost_exchange() const { return is_exchange_lost != 0; }
  /// The particles' volume that each node takes, likewise.
  std::vector<double> nodal_volumes();

  void replace_parcels(std::vector<HostedParcel> &parcels);
  /// Other ranks' parcels and periodic images, within `distance` of the box around an owned cell.
  std::vector<HostedParcel> ghosts_within(double distance);

  /// They read this object when they are copied out.
  std::vector<Dataset> datasets();
  /// For each of `places`, the owned cells of the triangulation as it is now, how many parcels will go there.
  std::vector<std::uint64_t> count_parcels_in(const std::vector<TreePlace> &places) const;

private:
  struct Restoration;

  /// With its parcels in the present cells; null if `saved` is.
  std::shared_ptr<Restoration> prepare_restoration(const ForeignCells &cells, const SavedState *saved,
                                                   StateSource source) const;
  const SavedState *restored_state() const;
  void finish_restoration();
  void list_state(StateList &list);

  void warn_at_start();
  void warn(const std::string &text) const;
  void take_exchange(const StepValues &velocity, double step);

  void check_and_locate(std::vector<HostedParcel> &parcels) const;
  void make_room_for_ids(const std::vector<HostedParcel> &parcels);

  HostedSettings settings;
  ForeignMesh foreign;
  const Mesh &mesh = *foreign.mesh;
  std::vector<BoundarySettings> boundaries;
  DgSpace dg_space;
  FaceLinks links;
  HostedFluid fluid;
  Timers timers;
  Clock clock;
  ParticleStore store;
  std::unique_ptr<Projector> projector; ///< null until it is needed, if the coupling is one-way
  /// During construction.
  std::shared_ptr<Restoration> restoration;
  ParticlePhase phase;
  NodalField gains; ///< of the fluid's momentum and energy, per volume and time
  std::vector<double> nodal_exchange;
  std::uint64_t is_exchange_lost = 0, has_warned_of_stiffness = 0;
  std::optional<GhostExchange> ghosts;
};

} // namespace khamsin::internal
