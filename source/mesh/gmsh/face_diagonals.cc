#include <khamsin/internal/mesh/gmsh/face_diagonals.h>

#include <algorithm>
#include <map>

// A pyramid cannot be split into a few good hexahedra that fit those of its neighbours (Schneiders' problem).
// It can be cut into two tetrahedra, but then the element on its base must follow. A hexahedron hands the cut
// on to its opposite face. Where two such columns cross, and in a prism, it goes on through all faces.

namespace khamsin::internal {
namespace {

class DiagonalChooser {
public:
  explicit DiagonalChooser(const GmshModel &model) : model(model) {
    for (const ElementBlock &block : model.blocks) {
      diagonals.emplace_back(block.numbers.size(), FaceDiagonals{});
      faces.push_back(quadrilateral_faces(block.n_vertices));
    }
    const auto is_pyramid = [](const ElementBlock &block) { return block.dim == 3 && block.n_vertices == 5; };
    if (std::ranges::none_of(model.blocks, is_pyramid))
      return;
    for (std::size_t b = 0; b < model.blocks.size(); ++b)
      for (std::size_t element = 0; element < diagonals[b].size(); ++element)
        for (unsigned face = 0; face < faces[b].size(); ++face)
          sides.emplace(key_of({b, element, face}), Side{b, element, face});
    // Each cut runs its course before the next is chosen, so that a column between two pyramids gets one.
    for (std::size_t b = 0; b < model.blocks.size(); ++b)
      for (std::size_t element = 0; is_pyramid(model.blocks[b]) && element < diagonals[b].size(); ++element)
        for (cut_freely({b, element, 0}); !pending.empty();) {
          const Side side = pending.back();
          pending.pop_back();
          follow(side);
        }
  }

  std::vector<std::vector<FaceDiagonals>> diagonals;

private:
  struct Side {
    std::size_t block;
    std::size_t element;
    unsigned face;
  };

  Diagonal &diagonal(const Side &side) { return diagonals[side.block][side.element][side.face]; }
  std::uint32_t node(const Side &side, unsigned corner) const {
    return model.blocks[side.block].nodes_of(side.element)[faces[side.block][side.face][corner] - '0'];
  }
  std::array<std::uint32_t, 4> key_of(const Side &side) const {
    std::array key{node(side, 0), node(side, 1), node(side, 2), node(side, 3)};
    std::ranges::sort(key);
    return key;
  }

  /// Cuts the face from the vertex `start` for all elements that have it, and then a hexahedron's opposite
  /// face.
  void cut(Side side, std::uint32_t start) {
    for (std::vector starts{std::pair(side, start)}; !starts.empty();) {
      std::tie(side, start) = starts.back();
      starts.pop_back();
      if (diagonal(side) != Diagonal::none)
        continue;
      for (auto [entry, end] = sides.equal_range(key_of(side)); entry != end; ++entry) {
        const Side &sharing = entry->second, opposite{sharing.block, sharing.element, sharing.face ^ 1U};
        const bool is_first = node(sharing, 0) == start || node(sharing, 2) == start;
        diagonal(sharing) = is_first ? Diagonal::first : Diagonal::second;
        pending.push_back(sharing);
        if (faces[sharing.block].size() == 6)
          starts.emplace_back(opposite, node(opposite, is_first ? 0 : 1));
      }
    }
  }

  /// From the lowest vertex along one oblique direction. Then most elements have a vertex at which all their
  /// diagonals meet, and need none in their centre.
  void cut_freely(const Side &side) {
    const auto height = [&](std::uint32_t i) { return dot(model.nodes[i], Vector3{0.7236, 0.5477, 0.4142}); };
    cut(side, std::ranges::min(key_of(side), {}, height));
  }

  void follow(const Side &side) {
    const FaceDiagonals &own = diagonals[side.block][side.element];
    if (faces[side.block].size() == 6 && std::ranges::count(own, Diagonal::none) == 4 &&
        own[side.face] == own[side.face ^ 1U])
      return;
    for (unsigned face = 0; face < faces[side.block].size(); ++face)
      cut_freely({side.block, side.element, face});
  }

  const GmshModel &model;
  std::vector<std::vector<std::string_view>> faces; ///< by block
  std::multimap<std::array<std::uint32_t, 4>, Side> sides;
  std::vector<Side> pending; ///< newly cut
};

} // namespace

std::vector<std::vector<FaceDiagonals>> choose_diagonals(const GmshModel &model) {
  return DiagonalChooser(model).diagonals;
}

} // namespace khamsin::internal
