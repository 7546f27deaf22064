#include <khamsin/internal/mesh/geometry/box_tree.h>

#include <numeric>

namespace khamsin::internal {
namespace {

BoundingBox box_around_both(const BoundingBox &a, const BoundingBox &b) {
  BoundingBox both{};
  for (unsigned axis = 0; axis < 3; ++axis) {
    both.lower[axis] = std::min(a.lower[axis], b.lower[axis]);
    both.upper[axis] = std::max(a.upper[axis], b.upper[axis]);
  }
  return both;
}

} // namespace

BoxTree::BoxTree(const std::vector<BoundingBox> &boxes) {
  std::vector<std::uint32_t> items(boxes.size());
  std::iota(items.begin(), items.end(), 0);
  nodes.reserve(2 * items.size());
  if (!items.empty())
    add_subtree(boxes, items);
}

void BoxTree::add_subtree(const std::vector<BoundingBox> &boxes, std::span<std::uint32_t> items) {
  const auto middle = [&boxes](std::uint32_t item) { return 0.5 * (boxes[item].lower + boxes[item].upper); };
  BoundingBox all = boxes[items.front()], middles{middle(items.front()), middle(items.front())};
  for (const std::uint32_t item : items) {
    all = box_around_both(all, boxes[item]);
    middles = box_around_both(middles, {middle(item), middle(item)});
  }
  const std::size_t own = nodes.size();
  nodes.push_back({all, 0, items.front()});
  if (items.size() > 1) {
    const Vector3 spread = middles.upper - middles.lower;
    const auto axis =
        static_cast<unsigned>(std::max_element(spread.entries, spread.entries + 3) - spread.entries);
    const std::size_t half = items.size() / 2;
    std::nth_element(items.begin(), items.begin() + static_cast<std::ptrdiff_t>(half), items.end(),
                     [&](std::uint32_t a, std::uint32_t b) { return middle(a)[axis] < middle(b)[axis]; });
    add_subtree(boxes, items.first(half));
    add_subtree(boxes, items.subspan(half));
  }
  nodes[own].end = static_cast<std::uint32_t>(nodes.size());
}

} // namespace khamsin::internal
