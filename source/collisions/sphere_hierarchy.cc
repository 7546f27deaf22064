#include <khamsin/internal/collisions/sphere_hierarchy.h>

#include <algorithm>
#include <bit>
#include <limits>

namespace khamsin::internal {
namespace {

constexpr std::uint32_t most_spheres_in_leaf = 48;

KHAMSIN_INLINE double least_lane(const Simd &batch) {
  double values[simd_width];
  store(values, batch);
  for (unsigned half = simd_width / 2; half > 0; half /= 2)
    for (unsigned lane = 0; lane < half; ++lane)
      values[lane] = std::min(values[lane], values[lane + half]);
  return values[0];
}

} // namespace

bool SphereHierarchy::MovingBox::misses(const MovingBox &other) const {
  // Motion is linear, so what is apart along an axis at both ends is apart throughout.
  double gap = 0;
  for (unsigned axis = 0; axis < 3; ++axis)
    gap =
        std::max({gap, std::min(lower[0][axis] - other.upper[0][axis], lower[1][axis] - other.upper[1][axis]),
                  std::min(other.lower[0][axis] - upper[0][axis], other.lower[1][axis] - upper[1][axis])});
  return gap > 0;
}

void SphereHierarchy::clear() {
  count = n_planted = 0;
  nodes.clear();
  framed_boxes.clear();
}

void SphereHierarchy::grow() {
  numbers.resize(numbers.size() + 1024);
  for (std::vector<double> &array : values)
    array.resize(numbers.size());
}

SphereHierarchy::Tree SphereHierarchy::plant(const Matrix3 *frame) {
  if (n_planted == count)
    return no_tree;
  if (count - n_planted > most_spheres_in_leaf)
    sort_spheres(frame);
  const Tree tree = add_subtree(n_planted, count, frame);
  n_planted = count;
  return tree;
}

std::size_t SphereHierarchy::halve(std::span<Place> part) {
  // A sample tells the longest side and its middle well enough.
  Vector3 lower = part.front().point, upper = lower, sum{};
  double n_samples = 0;
  for (std::size_t i = 0; i < part.size(); i += 1 + part.size() / 32, ++n_samples)
    for (unsigned axis = 0; axis < 3; ++axis) {
      lower[axis] = std::min(lower[axis], part[i].point[axis]);
      upper[axis] = std::max(upper[axis], part[i].point[axis]);
      sum[axis] += part[i].point[axis];
    }
  const Vector3 sides = upper - lower;
  const auto axis = static_cast<unsigned>(std::max_element(sides.entries, sides.entries + 3) - sides.entries);
  const double middle = sum[axis] / n_samples;

  std::size_t n_below = 0;
  for (Place &place : part) { // without a branch, which could not be predicted
    const bool is_below = place.point[axis] < middle;
    std::swap(place, part[n_below]);
    n_below += is_below ? 1 : 0;
  }
  if (8 * std::min(n_below, part.size() - n_below) >= part.size())
    return n_below;
  const std::size_t half = part.size() / 2;
  std::nth_element(part.begin(), part.begin() + static_cast<std::ptrdiff_t>(half), part.end(),
                   [axis](const Place &a, const Place &b) { return a.point[axis] < b.point[axis]; });
  return half;
}

void SphereHierarchy::divide(std::span<Place> part) {
  if (part.size() <= most_spheres_in_leaf)
    return;
  const std::size_t n_below = halve(part);
  splits.push_back(static_cast<std::uint32_t>(n_below));
  divide(part.first(n_below));
  divide(part.subspan(n_below));
}

void SphereHierarchy::sort_spheres(const Matrix3 *frame) {
  places.clear();
  for (std::uint32_t sphere = n_planted; sphere < count; ++sphere) {
    const Vector3 start{values[0][sphere], values[1][sphere], values[2][sphere]};
    places.push_back({frame != nullptr ? *frame * start : start, sphere});
  }
  splits.clear();
  divide(places);
  std::reverse(splits.begin(), splits.end());
  spare.resize(places.size());
  for (std::vector<double> &array : values) {
    for (std::size_t i = 0; i < places.size(); ++i)
      spare[i] = array[places[i].index];
    std::copy(spare.begin(), spare.end(), array.begin() + n_planted);
  }
  for (Place &place : places)
    place.index = numbers[place.index];
  for (std::size_t i = 0; i < places.size(); ++i)
    numbers[n_planted + i] = places[i].index;
}

SphereHierarchy::Tree SphereHierarchy::add_subtree(std::uint32_t first, std::uint32_t end,
                                                   const Matrix3 *frame) {
  if (end - first > most_spheres_in_leaf) {
    const std::uint32_t middle = first + splits.back();
    splits.pop_back();
    const Tree lower = add_subtree(first, middle, frame);
    return add_parent(lower, add_subtree(middle, end, frame));
  }
  nodes.push_back({bound(first, end, nullptr), first, end, end - first, true});
  if (frame != nullptr && end - first > 1) {
    nodes.back().framed = static_cast<std::uint32_t>(framed_boxes.size());
    framed_boxes.push_back({bound(first, end, frame), frame});
  }
  return static_cast<Tree>(nodes.size() - 1);
}

SphereHierarchy::MovingBox SphereHierarchy::bound(std::uint32_t first, std::uint32_t end,
                                                  const Matrix3 *frame) const {
  const Simd far(std::numeric_limits<double>::infinity());
  Vector3Of<Simd> lower[2]{{far, far, far}, {far, far, far}}, negated_upper[2]{lower[0], lower[0]};
  for (std::uint32_t sphere = first; sphere < end; sphere += simd_width) {
    const Simd radius = select(first_lanes(end - sphere), load(&values[6][sphere]), -far);
    Vector3Of<Simd> centre[2]{batch(0, sphere), batch(0, sphere) + batch(3, sphere)};
    for (unsigned moment = 0; moment < 2; ++moment) {
      if (frame != nullptr)
        centre[moment] = broadcast<Simd>(*frame) * centre[moment];
      for (unsigned axis = 0; axis < 3; ++axis) {
        lower[moment][axis] = min(lower[moment][axis], centre[moment][axis] - radius);
        negated_upper[moment][axis] = min(negated_upper[moment][axis], -centre[moment][axis] - radius);
      }
    }
  }
  MovingBox box{};
  for (unsigned moment = 0; moment < 2; ++moment)
    for (unsigned axis = 0; axis < 3; ++axis) {
      box.lower[moment][axis] = least_lane(lower[moment][axis]);
      box.upper[moment][axis] = -least_lane(negated_upper[moment][axis]);
    }
  return box;
}

SphereHierarchy::Tree SphereHierarchy::add_parent(Tree first, Tree second) {
  Node parent{nodes[first].box, first, second, nodes[first].size + nodes[second].size, false};
  const MovingBox &other = nodes[second].box;
  for (unsigned moment = 0; moment < 2; ++moment)
    for (unsigned axis = 0; axis < 3; ++axis) {
      parent.box.lower[moment][axis] = std::min(parent.box.lower[moment][axis], other.lower[moment][axis]);
      parent.box.upper[moment][axis] = std::max(parent.box.upper[moment][axis], other.upper[moment][axis]);
    }
  nodes.push_back(parent);
  return static_cast<Tree>(nodes.size() - 1);
}

SphereHierarchy::Tree SphereHierarchy::join(std::span<const Tree> trees, unsigned dim) {
  places.clear();
  for (const Tree tree : trees) {
    const Vector3 sum = nodes[tree].box.lower[0] + nodes[tree].box.upper[0];
    places.push_back({{sum[0], sum[1], dim == 3 ? sum[2] : 0.}, tree});
  }
  return trees.empty() ? no_tree : join_places(places);
}

SphereHierarchy::Tree SphereHierarchy::join_places(std::span<Place> part) {
  if (part.size() == 1)
    return part.front().index;
  const std::size_t n_below = part.size() > 3 ? halve(part) : 1;
  const Tree lower = join_places(part.first(n_below));
  return add_parent(lower, join_places(part.subspan(n_below)));
}

KHAMSIN_INLINE void SphereHierarchy::test(std::uint32_t sphere, std::uint32_t first, std::uint32_t end,
                                          PairSink &pairs) {
  const auto start = broadcast<Simd>(Vector3{values[0][sphere], values[1][sphere], values[2][sphere]});
  const auto path = broadcast<Simd>(Vector3{values[3][sphere], values[4][sphere], values[5][sphere]});
  const Simd radius(values[6][sphere]), zero(0.);
  tested += end - first;
  for (std::uint32_t other = first; other < end; other += simd_width) {
    // The squared distance less that of touching is a t^2 + 2 b t + c, for t from 0 to 1.
    const Vector3Of<Simd> gap = batch(0, other) - start, drift = batch(3, other) - path;
    const Simd reach = load(&values[6][other]) + radius;
    const Simd b = dot(gap, drift), c = dot(gap, gap) - reach * reach;
    unsigned hits =
        lane_bits(c + 2. * min(b, zero) <= zero) & ((1U << std::min(end - other, simd_width)) - 1);
    if (hits == 0)
      continue;
    const Simd a = dot(drift, drift);
    hits &= lane_bits(c <= zero || a + 2. * b + c <= zero || (b < zero && -b < a && a * c <= b * b));
    for (; hits != 0; hits &= hits - 1)
      pairs.push_back({numbers[sphere], numbers[other + std::countr_zero(hits)]});
  }
}

void SphereHierarchy::find_within(Tree tree, PairSink &pairs) {
  if (tree == no_tree)
    return;
  const Node &node = nodes[tree];
  if (node.is_leaf) {
    for (std::uint32_t sphere = node.first; sphere + 1 < node.second; ++sphere)
      test(sphere, sphere + 1, node.second, pairs);
    return;
  }
  find_within(node.first, pairs);
  find_within(node.second, pairs);
  find_between(node.first, node.second, pairs);
}

void SphereHierarchy::find_between(Tree first, Tree second, PairSink &pairs) {
  if (first == no_tree || second == no_tree || nodes[first].box.misses(nodes[second].box))
    return;
  const Node &a = nodes[first], &b = nodes[second];
  if (a.is_leaf && b.is_leaf) {
    find_between_leaves(a, b, pairs);
  } else if (b.is_leaf || (!a.is_leaf && a.size > b.size)) {
    find_between(a.first, second, pairs);
    find_between(a.second, second, pairs);
  } else {
    find_between(first, b.first, pairs);
    find_between(first, b.second, pairs);
  }
}

void SphereHierarchy::find_between_leaves(const Node &first, const Node &second, PairSink &pairs) {
  const FramedBox *framed = second.framed != no_tree ? &framed_boxes[second.framed] : nullptr;
  const MovingBox &box = framed != nullptr ? framed->box : second.box;
  std::uint64_t near = 0;
  for (std::uint32_t sphere = first.first; sphere < first.second; sphere += simd_width) {
    Vector3Of<Simd> start = batch(0, sphere), end = start + batch(3, sphere);
    if (framed != nullptr) {
      start = broadcast<Simd>(*framed->frame) * start;
      end = broadcast<Simd>(*framed->frame) * end;
    }
    Simd gap(0.);
    for (unsigned axis = 0; axis < 3; ++axis)
      gap = max(gap, max(min(box.lower[0][axis] - start[axis], box.lower[1][axis] - end[axis]),
                         min(start[axis] - box.upper[0][axis], end[axis] - box.upper[1][axis])));
    near |= std::uint64_t{lane_bits(gap <= load(&values[6][sphere]))} << (sphere - first.first);
  }
  for (near &= (std::uint64_t{1} << first.size) - 1; near != 0; near &= near - 1)
    test(first.first + std::countr_zero(near), second.first, second.second, pairs);
}

} // namespace khamsin::internal
