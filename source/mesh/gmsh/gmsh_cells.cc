#include <khamsin/internal/mesh/gmsh/gmsh_cells.h>

#include <khamsin/internal/mesh/forest/topology.h>
#include <khamsin/internal/mesh/gmsh/face_diagonals.h>
#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>
#include <unordered_map>
#include <unordered_set>

// A piece is a multilinear image in its element's reference coordinates. That turns the polynomials of order
// p on any of the shapes into tensor-product polynomials of order p, so splitting changes no geometry.
// Only the elements that pyramids cause to be cut are interpolated, at their own order.

namespace khamsin::internal {
namespace {

/// Names a vertex, edge, face or element whichever element it is seen from: its vertices, sorted and padded.
using EntityKey = std::array<std::uint32_t, 8>;

struct EntityHash {
  std::size_t operator()(const EntityKey &key) const {
    return std::hash<std::string_view>()({reinterpret_cast<const char *>(key.data()), sizeof key});
  }
};

/// `centre` stands for the element's centre, as a node that no other element has.
EntityKey entity_key(std::span<const std::uint32_t> element_nodes, VertexSet vertices,
                     std::uint32_t centre = no_cell) {
  EntityKey key{};
  key.fill(no_cell);
  for (unsigned i = 0; vertices != 0; vertices &= vertices - 1, ++i)
    key[i] = std::countr_zero(vertices) == centre_vertex ? centre : element_nodes[std::countr_zero(vertices)];
  std::sort(key.begin(), key.end());
  return key;
}

VertexSet all_vertices(const ElementBlock &block) {
  return (1U << block.n_vertices) - 1;
}

Vector3 centroid_of(std::span<const Vector3> points, VertexSet vertices) {
  Vector3 sum{};
  for (unsigned v = 0; (vertices >> v) != 0; ++v)
    if (((vertices >> v) & 1U) != 0)
      sum += points[v];
  return sum / std::popcount(vertices);
}

/// With the centre as the ninth.
std::array<Vector3, centre_vertex + 1> vertices_of(const ElementBlock &block,
                                                   std::span<const Vector3> nodes) {
  std::array<Vector3, centre_vertex + 1> vertices{};
  std::copy_n(nodes.begin(), block.n_vertices, vertices.begin());
  vertices[centre_vertex] = centroid_of(nodes, all_vertices(block));
  return vertices;
}

bool needs_splitting(const GmshModel &model) {
  return std::any_of(model.blocks.begin(), model.blocks.end(),
                     [&](const ElementBlock &block) { return block.n_vertices != n_vertices(model.dim); });
}

std::vector<ElementPiece> pieces_of(const GmshModel &model, const ElementBlock &block,
                                    const FaceDiagonals &diagonals) {
  if (element_faces(model.dim, block.n_vertices).empty())
    return {};
  return needs_splitting(model) ? split_element(model.dim, block.n_vertices, diagonals)
                                : std::vector{whole_element()};
}

class CellCollector {
public:
  CellCollector(const GmshModel &model, const Origin &origin) : model(model), origin(origin) {
    imported.dim = model.dim;
    for (const ElementBlock &block : model.blocks) {
      check_supported(block);
      imported.order = std::max(imported.order, block.order);
    }
    points = gauss_lobatto(imported.order + 1).points;
    for (const PhysicalGroup &group : model.face_groups)
      add_group(group);
    unnamed = group_index(unnamed_group);
    const auto diagonals = choose_diagonals(model);
    for (std::size_t b = 0; b < model.blocks.size(); ++b)
      add_block(model.blocks[b], diagonals[b]);
  }

  StrayFaces stray_faces_of(const PhysicalGroup &group) const {
    const auto is_dropped = [this](std::uint32_t node) {
      return model.are_regions_chosen && model.is_node_dropped[node];
    };
    StrayFaces stray;
    for (const ElementBlock &block : group.blocks)
      for (std::size_t element = 0; element < block.numbers.size(); ++element)
        if (const auto nodes = block.nodes_of(element);
            !named_faces.at(entity_key(nodes, all_vertices(block))).is_on_a_cell &&
            !std::all_of(nodes.begin(), nodes.begin() + block.n_vertices, is_dropped))
          stray = {stray.count + 1, block.numbers[element]};
    return stray;
  }

  ImportedCells imported;

private:
  struct NamedFace {
    std::array<std::uint32_t, 2> groups;
    bool is_on_a_cell = false;
  };

  std::vector<Vector3> positions_of(std::span<const std::uint32_t> nodes) const {
    std::vector<Vector3> positions(nodes.size());
    std::transform(nodes.begin(), nodes.end(), positions.begin(),
                   [&](std::uint32_t i) { return model.nodes[i]; });
    return positions;
  }

  [[noreturn]] void refuse(const ElementBlock &block, std::size_t element, const std::string &problem) const {
    const Vector3 centre = centroid_of(positions_of(block.nodes_of(element)), all_vertices(block));
    origin.fail(fmt::format("Element {} near {} {}", block.numbers[element],
                            describe_point(centre, model.dim), problem));
  }

  void check_supported(const ElementBlock &block) const {
    if (element_faces(model.dim, block.n_vertices).empty())
      refuse(block, 0,
             fmt::format("is a {}, which cannot be split into hexahedra that fit its neighbours. Mesh with "
                         "tetrahedra, pyramids, prisms and hexahedra only.",
                         block.type_name));
    if (block.order > highest_imported_order)
      refuse(block, 0,
             fmt::format("has order {}. Mesh with order {} at most.", block.order, highest_imported_order));
  }

  std::uint32_t group_index(const std::string &name) {
    std::vector<std::string> &names = imported.group_names;
    const auto index =
        static_cast<std::uint32_t>(std::find(names.begin(), names.end(), name) - names.begin());
    if (index == names.size())
      names.push_back(name);
    return index;
  }

  void add_group(const PhysicalGroup &group) {
    const std::uint32_t index = group_index(group.name);
    for (const ElementBlock &block : group.blocks)
      for (std::size_t element = 0; element < block.numbers.size(); ++element) {
        const EntityKey key = entity_key(block.nodes_of(element), all_vertices(block));
        auto &groups = named_faces.emplace(key, NamedFace{{index, index}}).first->second.groups;
        if (groups[0] != index)
          groups[1] = index;
      }
  }

  /// The nodes of a piece if the element, with these vertices, were straight.
  std::vector<Vector3> straight_nodes(const ElementPiece &piece, std::span<const Vector3> vertices) const {
    std::array<Vector3, 8> corners{};
    for (unsigned v = 0; v < n_vertices(model.dim); ++v)
      corners[v] = centroid_of(vertices, piece[v]);
    const unsigned n = imported.order + 1;
    std::vector<Vector3> nodes(imported.nodes_per_cell());
    for (unsigned node = 0; node < nodes.size(); ++node) {
      const auto [i, j, k] = block_index(node, {n, n, n});
      nodes[node] = multilinear_point(model.dim, corners, {points[i], points[j], points[k]});
    }
    return nodes;
  }

  // Gmsh's shape functions lose digits at high order. Applied only to the nodes' distances from the straight
  // element, they leave straight cells straight.
  static std::vector<Vector3> bulges_of(const std::vector<Vector3> &nodes, const Table &linear_at_nodes) {
    const std::vector<Vector3> vertices(nodes.begin(), nodes.begin() + linear_at_nodes.columns);
    std::vector<Vector3> bulges = apply_along(linear_at_nodes, 1, vertices);
    const double noise = 1e-10 * norm(nodes[1] - nodes[0]);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      bulges[i] =
          norm(nodes[i] - bulges[i]) < noise || i < vertices.size() ? Vector3{} : nodes[i] - bulges[i];
    return bulges;
  }

  /// A piece, with the element's shape functions at its nodes.
  struct ShapedPiece {
    ElementPiece piece;
    Table shapes;
    Table straight_shapes;
  };

  std::vector<ShapedPiece> shaped_pieces(const ElementBlock &block, const FaceDiagonals &diagonals) const {
    std::vector<ShapedPiece> shaped;
    for (const ElementPiece &piece : pieces_of(model, block, diagonals)) {
      const std::vector<Vector3> nodes = straight_nodes(piece, vertices_of(block, block.reference_nodes));
      shaped.push_back({piece, block.shape_values(nodes, false), block.shape_values(nodes, true)});
    }
    return shaped;
  }

  /// The middle of a diagonal is not that of its ends unless the face is a parallelogram.
  static std::vector<Vector3> straight_nodes_after_cut(const Table &shapes,
                                                       const std::vector<Vector3> &positions) {
    std::vector<Vector3> offsets(shapes.columns);
    for (std::size_t v = 0; v < offsets.size(); ++v)
      offsets[v] = positions[v] - positions[0];
    std::vector<Vector3> nodes = apply_along(shapes, 1, offsets);
    for (Vector3 &node : nodes)
      node += positions[0];
    return nodes;
  }

  void add_block(const ElementBlock &block, const std::vector<FaceDiagonals> &diagonals) {
    const Table linear_at_nodes = block.shape_values(block.reference_nodes, true);
    const std::vector<VertexSet> faces = element_faces(model.dim, block.n_vertices);
    std::map<FaceDiagonals, std::vector<ShapedPiece>> patterns;

    for (std::size_t element = 0; element < block.numbers.size(); ++element) {
      const EntityKey key = entity_key(block.nodes_of(element), all_vertices(block));
      if (!known_elements.insert(key).second) // version 2 repeats an element for each of its groups
        continue;
      if (std::adjacent_find(key.begin(), key.begin() + block.n_vertices) != key.begin() + block.n_vertices)
        refuse(block, element, "has the same node at two vertices. Replace it by a proper element.");
      const std::vector<Vector3> positions = positions_of(block.nodes_of(element));
      if (!std::all_of(positions.begin(), positions.end(),
                       [](const Vector3 &x) { return std::isfinite(norm(x)); }))
        refuse(block, element, "has a node whose position is not finite. Repair the mesh there.");
      const std::vector<Vector3> bulges = bulges_of(positions, linear_at_nodes);
      std::vector<ShapedPiece> &pieces = patterns[diagonals[element]];
      if (pieces.empty())
        pieces = shaped_pieces(block, diagonals[element]);
      for (const auto &[piece, shapes, straight_shapes] : pieces) {
        std::vector<Vector3> nodes = apply_along(shapes, 1, bulges);
        const std::vector<Vector3> straight = diagonals[element] == FaceDiagonals{}
                                                  ? straight_nodes(piece, positions)
                                                  : straight_nodes_after_cut(straight_shapes, positions);
        std::transform(nodes.begin(), nodes.end(), straight.begin(), nodes.begin(), std::plus<>());
        add_cell(cell_of_piece(piece, block, element, faces), nodes);
      }
    }
  }

  ImportedCell cell_of_piece(const ElementPiece &piece, const ElementBlock &block, std::size_t element,
                             const std::vector<VertexSet> &faces) {
    ImportedCell cell{block.numbers[element], {}, {}, model.region_of(block.numbers[element])};
    const auto centre = static_cast<std::uint32_t>(model.nodes.size() + known_elements.size());
    for (unsigned v = 0; v < n_vertices(model.dim); ++v)
      cell.vertices[v] =
          vertex_of_entity
              .emplace(entity_key(block.nodes_of(element), piece[v], centre), vertex_of_entity.size())
              .first->second;
    for (unsigned f = 0; f < n_faces(model.dim); ++f) {
      VertexSet spanned = 0;
      for (unsigned corner = 0; corner < n_vertices(model.dim - 1); ++corner)
        spanned |= piece[face_vertex(f, corner)];
      const auto face =
          std::ranges::find_if(faces, [spanned](VertexSet whole) { return (spanned & ~whole) == 0; });
      const auto entry = face == faces.end() ? named_faces.end()
                                             : named_faces.find(entity_key(block.nodes_of(element), *face));
      cell.groups[f] = entry == named_faces.end() ? std::array{unnamed, unnamed} : entry->second.groups;
      if (entry != named_faces.end())
        entry->second.is_on_a_cell = true;
    }
    return cell;
  }

  void add_cell(const ImportedCell &cell, const std::vector<Vector3> &nodes) {
    imported.cells.push_back(cell);
    imported.nodes.insert(imported.nodes.end(), nodes.begin(), nodes.end());
    if (CellGeometry(model.dim, imported.order, nodes).volume() < 0)
      imported.reorient(imported.cells.size() - 1, 0, true);
  }

  const GmshModel &model;
  const Origin &origin;
  std::vector<double> points;
  std::uint32_t unnamed = 0;
  std::unordered_map<EntityKey, NamedFace, EntityHash> named_faces;
  std::unordered_map<EntityKey, std::uint32_t, EntityHash> vertex_of_entity;
  std::unordered_set<EntityKey, EntityHash> known_elements;
};

} // namespace

ImportSize size_of_import(const GmshModel &model) {
  ImportSize size;
  const auto diagonals = choose_diagonals(model);
  for (std::size_t b = 0; b < model.blocks.size(); ++b) {
    const ElementBlock &block = model.blocks[b];
    std::map<FaceDiagonals, std::size_t> n_pieces;
    std::vector<std::array<std::size_t, 2>>
        counts; // by hash: version 2 repeats an element for each of its groups
    counts.reserve(block.numbers.size());
    for (std::size_t element = 0; element < block.numbers.size(); ++element) {
      std::size_t &count = n_pieces[diagonals[b][element]];
      count = count > 0 ? count : pieces_of(model, block, diagonals[b][element]).size();
      counts.push_back({EntityHash()(entity_key(block.nodes_of(element), all_vertices(block))), count});
    }
    std::sort(counts.begin(), counts.end());
    counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
    for (const auto &entry : counts)
      size.n_cells += static_cast<double>(entry[1]);
    size.order = std::max(size.order, block.order);
  }
  return size;
}

ImportedCells cells_of_elements(const GmshModel &model, const Origin &origin,
                                std::vector<StrayFaces> &stray_faces) {
  CellCollector collector(model, origin);
  for (const PhysicalGroup &group : model.face_groups)
    stray_faces.push_back(collector.stray_faces_of(group));
  return std::move(collector.imported);
}

} // namespace khamsin::internal
