#pragma once

#include <khamsin/internal/collisions/collision_settings.h>
#include <khamsin/internal/particles/forces/force.h>

namespace khamsin::internal {

class ClosePairs;
class Mesh;
struct SpherePair;

/// Attraction and repulsion between all parcels within a cut-off.
class NearField final : public Force {
public:
  /// Adds its column to the empty store. Collective.
  NearField(const NearFieldSettings &settings, const Mesh &mesh, ParticleStore &parcels);
  ~NearField() override;

  void declare(ForceNeeds &needs) const override { needs.from_outside = true; }
  /// As of the last update().
  void add(const ForceInput &input, Forcing<Simd> *forcing) const override;

  /// Sums the forces in the grouped store. Collective.
  /// Throws InputError on all ranks if the cut-off spans too many periods of the mesh.
  void update(ParticleStore &parcels);

  /// This rank's share at the last update, in J. A pair at the cut-off has none.
  double potential_energy() const { return potential; }

private:
  void add_forces(std::span<const SpherePair> pairs);

  NearFieldSettings settings;
  const Mesh &mesh;
  VectorColumn acceleration_column;
  std::unique_ptr<ClosePairs> neighbours;
  std::vector<Vector3> sums;
  double potential = 0;
};

} // namespace khamsin::internal
