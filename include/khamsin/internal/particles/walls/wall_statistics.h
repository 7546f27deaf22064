#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

class Mesh;
class StateList;

/// A boundary face of an owned cell.
struct WallFace {
  CellIndex cell;
  unsigned face;
  unsigned boundary; ///< into boundary_names
  Vector3 centre;    ///< on the curved surface
  Vector3 normal;    ///< there, of unit length, pointing out of the fluid
  double area;       ///< of the curved surface, depth included
};

/// All of this rank's boundary faces, by cell and then by face.
std::vector<WallFace> owned_wall_faces(const Mesh &mesh);

/// Sums over the particles that struck a face, each parcel counted with its weight.
struct ImpactSums {
  double impacts = 0;
  double mass = 0;           ///< kg
  double kinetic_energy = 0; ///< on arrival, in the wall's frame, J
  double heat = 0;           ///< the kinetic energy lost, J
  double eroded_volume = 0;  ///< m^3
  Vector3 impulse{};         ///< of the impacts, N s; checkpoints do not keep it

  ImpactSums &operator+=(const ImpactSums &other);
};

/// In the order of a checkpoint's columns.
inline constexpr std::array impact_sum_members{&ImpactSums::impacts, &ImpactSums::mass,
                                               &ImpactSums::kinetic_energy, &ImpactSums::heat,
                                               &ImpactSums::eroded_volume};

/// What parcels have done to this rank's boundary faces. Where they exit or are mirrored the sums stay zero.
/// Nothing here communicates.
class WallStatistics {
public:
  explicit WallStatistics(const Mesh &mesh);

  const std::vector<WallFace> &faces() const { return wall_faces; }
  /// The position in faces() of a boundary face.
  std::size_t index(CellIndex cell, unsigned face) const;
  /// The committed sums since the last reset(), in the order of faces().
  const std::vector<ImpactSums> &sums() const { return committed; }

  /// Pending until the step is accepted by commit() or rolled back by discard().
  void add(CellIndex cell, unsigned face, const ImpactSums &impact);
  void commit();
  void discard();
  /// Starts a new averaging window. What is pending stays so.
  void reset();
  void list_state(StateList &list);

private:
  std::vector<WallFace> wall_faces;
  std::vector<ImpactSums> committed;
  std::vector<ImpactSums> pending;
};

} // namespace khamsin::internal
