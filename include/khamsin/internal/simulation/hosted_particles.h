#pragma once

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/mesh/forest/foreign_mesh.h>
#include <khamsin/internal/simulation/particle_phase.h>
#include <khamsin/internal/time/integrator.h>

namespace khamsin::internal {

/// A case whose mesh, fluid velocity and time steps belong to a host program.
struct HostedSettings {
  CaseSettings common;
  MeshSettings mesh;
  std::vector<Material> further_materials;
};

/// `degree` is the default of Fluid/Degree. Collective; throws InputError on all ranks alike.
HostedSettings read_hosted_settings(const std::filesystem::path &file, std::vector<std::string> overrides,
                                    unsigned dim, unsigned degree, const Communicator &ranks);

/// A parcel as the host holds it.
struct HostedParcel {
  std::uint64_t id;
  CellIndex cell;
  Vector3 position, reference, velocity, spin;
  double diameter, temperature, weight, material;
};

/// The particles of such a case. Density and pressure stay those of the initial state. All is collective.
class HostedParticles {
public:
  HostedParticles(HostedSettings given, const ForeignCells &cells, const Communicator &ranks);

  const DgSpace &space() const { return dg_space; }
  const ParticleStore &parcels() const { return store; }
  double time() const { return clock.time; }
  std::uint64_t n_own_collisions() const { return phase.pairs.tally().collisions; }

  /// The arrays go by cell, node and axis. `nodal_force` gets the mean force over the step that each node
  /// takes, for a unit depth.
  void advance(const std::vector<double> &velocity_at_start, const std::vector<double> &velocity_at_end,
               double step, std::vector<double> &nodal_force);

  void replace_parcels(std::vector<HostedParcel> &parcels);

private:
  void set_velocity(const std::vector<double> &velocity);
  void take_force(double step, std::vector<double> &nodal_force);
  void check_and_locate(std::vector<HostedParcel> &parcels) const;

  HostedSettings settings;
  ForeignMesh foreign;
  const Mesh &mesh = *foreign.mesh;
  std::vector<BoundarySettings> boundaries;
  DgSpace dg_space;
  FaceLinks links;
  NodalField fluid, at_rest; ///< the second holds the density and the internal energy
  Timers timers;
  Clock clock;
  ParticleStore store;
  std::unique_ptr<Projector> projector; ///< null if the coupling is one-way
  ParticlePhase phase;
  NodalField exchange;
  bool has_warned_of_stiffness = false;
};

} // namespace khamsin::internal
