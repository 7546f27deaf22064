#pragma once

#include <khamsin/internal/particles/store/particle_store.h>
#include <khamsin/internal/particles/walls/particle_boundary.h>
#include <khamsin/internal/particles/walls/wall_statistics.h>

namespace khamsin::internal {

class Mover;

/// Flies parcels through the mesh: from cell to cell and rank to rank, around periodic faces, and off walls.
class Tracker {
public:
  /// `boundaries` follow the mesh's boundary_names.
  Tracker(const Mesh &mesh, std::vector<ParticleBoundary> boundaries, const Vector3 &gravity);
  ~Tracker();

  /// Collective. Each parcel of the grouped store flies the straight path in columns::displacement, which is
  /// then zero, while its velocity goes from velocity - velocity_change to velocity. Sets columns::impacts to
  /// the number of times a wall changed the path, lasting contact included. Leaves the store grouped, and the
  /// impacts pending in `walls`. If a wall model throws InputError, so do all ranks.
  void move(ParticleStore &parcels, WallStatistics &walls);

  /// The same without the regrouping: the parcels that stay on this rank keep their indices.
  void fly(ParticleStore &parcels, WallStatistics &walls);

  /// When the flights that follow end. Only moving walls need it.
  void set_end_time(double time);
  const Mover &mover() const;

  /// The flights on this rank that could not be followed to their end. Their parcels stopped short, inside
  /// the mesh, and flew on in the next step.
  std::uint64_t n_flights_cut_short() const;
  void list_state(StateList &list);

private:
  class Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace khamsin::internal
