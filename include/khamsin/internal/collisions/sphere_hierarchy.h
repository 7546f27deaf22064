#pragma once

#include <khamsin/internal/base/simd.h>
#include <khamsin/internal/base/vector3.h>

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace khamsin::internal {

/// A sphere whose centre moves steadily from `start` to `start + path`.
struct SweptSphere {
  Vector3 start;
  Vector3 path;
  double radius;
};

/// Two spheres, by the numbers that they were added with.
struct SpherePair {
  std::uint32_t first;
  std::uint32_t second;
};

/// Hands on the pairs that a search finds in batches, so that they need never be held all at once.
class PairSink {
public:
  using Receiver = std::function<void(std::span<const SpherePair>)>;
  static constexpr std::size_t batch_size = 256;

  explicit PairSink(Receiver receiver) : receiver(std::move(receiver)) {}

  void push_back(const SpherePair &pair) {
    batch[count++] = pair;
    if (count == batch_size)
      flush();
  }
  void flush() { receiver({batch.data(), std::exchange(count, 0)}); }

private:
  Receiver receiver;
  std::array<SpherePair, batch_size> batch{};
  std::size_t count = 0;
};

/// Trees of bounding boxes over swept spheres, which find the pairs that come within the sum of their radii
/// at some moment. The boxes move with their spheres, so a common velocity does not inflate them. The arrays
/// keep their capacity.
class SphereHierarchy {
public:
  using Tree = std::uint32_t;
  static constexpr Tree no_tree = ~Tree{0};

  void clear();
  void add(const SweptSphere &sphere, std::uint32_t number) {
    if (count + simd_width >= numbers.size())
      grow();
    for (unsigned axis = 0; axis < 3; ++axis) {
      values[axis][count] = sphere.start[axis];
      values[3 + axis][count] = sphere.path[axis];
    }
    values[6][count] = sphere.radius;
    numbers[count++] = number;
  }
  /// Makes a tree of the spheres added since the last call. `frame`, if not null, has rows of unit length
  /// along which the spheres are bounded more tightly than along the axes; it must outlive the tree.
  Tree plant(const Matrix3 *frame = nullptr);
  /// One tree over several, which are sorted along the first `dim` axes.
  Tree join(std::span<const Tree> trees, unsigned dim);

  // These leave `pairs` to be flushed.
  void find_within(Tree tree, PairSink &pairs);
  /// The first of each pair is of the first tree.
  void find_between(Tree first, Tree second, PairSink &pairs);

  /// The pairs of spheres whose distance has been computed so far.
  std::uint64_t n_tested() const { return tested; }

private:
  /// At the start of the paths and at their end.
  struct MovingBox {
    Vector3 lower[2];
    Vector3 upper[2];

    bool misses(const MovingBox &other) const;
  };
  struct Node {
    MovingBox box;
    std::uint32_t first;  ///< a leaf's first sphere, or else a child
    std::uint32_t second; ///< the end of its spheres, or the other child
    std::uint32_t size;   ///< the spheres below it
    bool is_leaf;
    std::uint32_t framed = no_tree; ///< into framed_boxes
  };
  struct FramedBox {
    MovingBox box;
    const Matrix3 *frame;
  };
  struct Place {
    Vector3 point;
    std::uint32_t index;
  };

  void grow();
  /// Puts the places on one side of a plane first, and returns their number, which is neither none nor all.
  static std::size_t halve(std::span<Place> part);
  /// Halves down to leaves, and notes the splits depth first.
  void divide(std::span<Place> part);
  void sort_spheres(const Matrix3 *frame);
  Tree add_subtree(std::uint32_t first, std::uint32_t end, const Matrix3 *frame);
  Tree add_parent(Tree first, Tree second);
  Tree join_places(std::span<Place> part);
  MovingBox bound(std::uint32_t first, std::uint32_t end, const Matrix3 *frame) const;
  void find_between_leaves(const Node &first, const Node &second, PairSink &pairs);
  void test(std::uint32_t sphere, std::uint32_t first, std::uint32_t end, PairSink &pairs);
  Vector3Of<Simd> batch(unsigned first_array, std::uint32_t sphere) const {
    return {load(&values[first_array][sphere]), load(&values[first_array + 1][sphere]),
            load(&values[first_array + 2][sphere])};
  }

  std::array<std::vector<double>, 7> values; ///< start, path, radius
  std::vector<std::uint32_t> numbers;
  std::uint32_t count = 0;
  std::uint32_t n_planted = 0;
  std::vector<Node> nodes;
  std::vector<FramedBox> framed_boxes;
  std::uint64_t tested = 0;

  std::vector<Place> places;
  std::vector<std::uint32_t> splits;
  std::vector<double> spare;
};

} // namespace khamsin::internal
