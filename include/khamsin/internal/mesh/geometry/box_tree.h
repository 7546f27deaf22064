#pragma once

#include <khamsin/internal/base/vector3.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace khamsin::internal {

struct BoundingBox {
  Vector3 lower;
  Vector3 upper;

  bool contains(const Vector3 &point) const {
    bool is_inside = true; // without branches, which could not be predicted
    for (unsigned axis = 0; axis < 3; ++axis)
      is_inside &=
          static_cast<int>(point[axis] >= lower[axis]) + static_cast<int>(point[axis] <= upper[axis]) == 2;
    return is_inside;
  }
  bool meets(const BoundingBox &other) const {
    for (unsigned axis = 0; axis < 3; ++axis)
      if (!(other.upper[axis] >= lower[axis] && other.lower[axis] <= upper[axis]))
        return false;
    return true;
  }
};

/// A balanced hierarchy of boxes, which finds those around a point or at another box.
class BoxTree {
public:
  explicit BoxTree(const std::vector<BoundingBox> &boxes);

  /// Calls `visit` with the index of each box that contains the point, until it returns true.
  template <typename Visit>
  void visit_boxes_around(const Vector3 &point, const Visit &visit) const {
    visit_hits([&point](const BoundingBox &box) { return box.contains(point); }, visit);
  }
  /// The same for each box that meets `other`.
  template <typename Visit>
  void visit_boxes_meeting(const BoundingBox &other, const Visit &visit) const {
    visit_hits([&other](const BoundingBox &box) { return box.meets(other); }, visit);
  }

private:
  template <typename Hits, typename Visit>
  void visit_hits(const Hits &hits, const Visit &visit) const {
    for (std::size_t n = 0; n < nodes.size();) {
      const Node &node = nodes[n];
      const bool is_hit = hits(node.box);
      if (is_hit && node.end == n + 1 && visit(node.item))
        return;
      n = is_hit ? n + 1 : node.end;
    }
  }

  /// In depth-first order.
  struct Node {
    BoundingBox box;
    std::uint32_t end;  ///< of its subtree
    std::uint32_t item; ///< if it is a leaf
  };
  void add_subtree(const std::vector<BoundingBox> &boxes, std::span<std::uint32_t> items);

  std::vector<Node> nodes;
};

} // namespace khamsin::internal
