#pragma once

#include <khamsin/internal/mesh/coarse_mesh.h>
#include <khamsin/internal/mesh/forest/cell_id.h>

#include <bit>

namespace khamsin::internal {

/// Finds cells in a list by their ids. Every adaptation fills one, for which std::unordered_map is too slow.
class CellTable {
public:
  CellTable() = default;
  explicit CellTable(const std::vector<CellId> &ids)
      : slots(std::bit_ceil(2 * ids.size() + 8), Slot{0, no_cell}) {
    for (CellIndex cell = 0; cell < ids.size(); ++cell)
      slots[slot_of(ids[cell])] = {ids[cell], cell};
  }

  /// `no_cell` if it is not listed.
  CellIndex find(CellId id) const { return slots[slot_of(id)].cell; }

private:
  struct Slot {
    CellId id;
    CellIndex cell;
  };

  // Siblings share a cache line.
  std::size_t slot_of(CellId id) const {
    const std::size_t mask = slots.size() - 1;
    std::size_t slot = ((((id >> 2U) * 0x9E3779B97F4A7C15U) >> 32U << 2U) + (id & 3U)) & mask;
    while (slots[slot].cell != no_cell && slots[slot].id != id)
      slot = (slot + 1) & mask;
    return slot;
  }

  std::vector<Slot> slots{Slot{0, no_cell}};
};

} // namespace khamsin::internal
