#pragma once

#include <khamsin/internal/particles/particle_store.h>

namespace khamsin::internal {

class Mesh;

/// The parcels between two steps, in about half the memory of a copy, for steps that seldom fail.
///
/// Positions are rebuilt from the reference coordinates, and so return to round-off. The corrector's small
/// displacement returns in single precision. All else returns exactly, so that nothing conserved changes.
class CompactSnapshot {
public:
  explicit CompactSnapshot(const Mesh &mesh) : mesh(mesh) {}

  /// The store must be grouped.
  void save(const ParticleStore &parcels);
  /// To the store that was saved, in the same order.
  void restore(ParticleStore &parcels) const;

private:
  struct SavedColumn {
    enum class Form { omitted, uniform, single, exact } form = Form::omitted;
    double first = 0;
    PagedMemory values;

    double at(std::size_t parcel) const;
  };
  void save_column(const ParticleStore &parcels, ScalarColumn column);
  void save_identities(const ParticleStore &parcels);

  const Mesh &mesh;
  std::vector<SavedColumn> saved;
  std::vector<std::uint32_t> cell_ends;
  ParcelCounts counts;
  PagedMemory lower_ids;        ///< 32 bits
  PagedMemory upper_ids;        ///< only if has_long_ids
  PagedMemory material_indices; ///< only if there are several materials
  bool has_long_ids = false;
};

} // namespace khamsin::internal
