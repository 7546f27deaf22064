#pragma once

#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// An exact copy of the parcels between two steps, to undo a step with.
class Snapshot {
public:
  /// The store must be grouped.
  void save(const ParticleStore &parcels);
  /// To the store that was saved, in the same order. The columns of the step are left as they lie.
  void restore(ParticleStore &parcels) const;

private:
  /// Takes no room if all values are equal, as diameters, weights and materials often are.
  template <typename T>
  class Copy {
  public:
    void save(const T *source, std::size_t count);
    void restore(T *target, std::size_t count) const;

  private:
    PagedMemory values;
    bool is_uniform = true;
  };

  std::vector<Copy<double>> lasting_columns;
  Copy<std::uint64_t> ids;
  Copy<std::uint16_t> material_indices;
  std::vector<std::uint32_t> cell_begin;
  ParcelCounts counts;
};

} // namespace khamsin::internal
