#pragma once

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/base/isometry.h>
#include <khamsin/internal/particles/seeding/aligned_box.h>

namespace khamsin::internal {

/// A rough outline, known to all ranks, of the boxes that each rank holds: a hierarchy of fixed size.
class RankRegions {
public:
  /// The boxes are three-dimensional. Collective.
  RankRegions(const Communicator &ranks, std::vector<AlignedBox> own_boxes);

  /// Around all boxes of a rank.
  const AlignedBox &bounds(int rank) const { return nodes[rank * nodes_per_rank + 1]; }
  /// Holds those of the rank's boxes that touch `probe`; empty if there are none.
  AlignedBox part_touching(int rank, const AlignedBox &probe) const;
  /// Whether `map` may take one of the rank's boxes to within `reach` of one of the other rank's.
  bool comes_near(int rank, const Isometry &map, double reach, int other_rank) const {
    return node_comes_near(rank, 1, map, reach, other_rank);
  }

private:
  bool node_comes_near(int rank, std::size_t node, const Isometry &map, double reach, int other_rank) const;

  /// Node n of a rank has the children 2n and 2n + 1.
  std::vector<AlignedBox> nodes;
  std::size_t nodes_per_rank;
};

inline bool is_empty_box(const AlignedBox &box) {
  return box.lower[0] > box.upper[0];
}

/// Makes `box` hold `other` too, which may be empty.
void extend_to_box(AlignedBox &box, const AlignedBox &other);

} // namespace khamsin::internal
