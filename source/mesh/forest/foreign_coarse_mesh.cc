#include <khamsin/internal/mesh/forest/foreign_mesh.h>

#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/node_welding.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>

#include <fmt/core.h>

#include <algorithm>

// A rank's mapping may know its own active cells alone, and boundary ids may be set on active faces alone. So
// each fact about a coarse cell comes from the one active cell that holds the point in question.

namespace khamsin::internal {
namespace {

struct CoarseVertexFact {
  CellIndex cell;
  unsigned vertex;
  std::uint64_t number;
  Vector3 position;
};
struct CoarseFaceFact {
  CellFace side;
  ForeignFace face;
};

template <typename T>
void sort_and_unite(std::vector<T> &items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

bool holds_coarse_vertex(const ForeignCell &cell, unsigned vertex, unsigned dim) {
  std::uint64_t path = 0;
  for (unsigned depth = 0; depth < cell.place.depth; ++depth)
    path = (path << dim) | vertex;
  return path == cell.place.path;
}

ImportedCells gather_coarse_vertices(const ForeignCells &own, unsigned dim, const Communicator &ranks) {
  std::vector<CoarseVertexFact> facts;
  for (std::size_t i = 0; i < own.cells.size(); ++i)
    for (unsigned v = 0; v < n_vertices(dim); ++v)
      if (const ForeignCell &cell = own.cells[i]; holds_coarse_vertex(cell, v, dim)) {
        std::size_t node = i * power(own.order + 1, dim);
        for (unsigned axis = 0; axis < dim; ++axis)
          node += std::size_t{(v >> axis) & 1U} * own.order * power(own.order + 1, axis);
        facts.push_back({cell.place.coarse_cell, v, cell.vertices[v], own.nodes[node]});
      }
  facts = ranks.all_gather(facts);
  std::sort(facts.begin(), facts.end(), [](const auto &a, const auto &b) { return a.number < b.number; });
  ImportedCells coarse{dim,
                       1,
                       std::vector<ImportedCell>(facts.size() / n_vertices(dim)),
                       std::vector<Vector3>(facts.size()),
                       {}};
  std::uint32_t index = 0;
  for (std::size_t i = 0; i < facts.size(); ++i) {
    index += i > 0 && facts[i].number != facts[i - 1].number ? 1 : 0;
    coarse.cells[facts[i].cell].vertices[facts[i].vertex] = index;
    coarse.nodes[std::size_t{facts[i].cell} * n_vertices(dim) + facts[i].vertex] = facts[i].position;
  }
  return coarse;
}

/// Of each coarse boundary face, the active face at its first corner.
class CoarseBoundary {
public:
  CoarseBoundary(const ForeignCells &own, unsigned dim, const Communicator &ranks) {
    for (const ForeignCell &cell : own.cells)
      for (unsigned f = 0; f < n_faces(dim); ++f)
        if (cell.faces[f].at_boundary && holds_coarse_vertex(cell, face_vertex(f, 0), dim))
          facts.push_back({{cell.place.coarse_cell, f}, cell.faces[f]});
    facts = ranks.all_gather(facts);
    std::sort(facts.begin(), facts.end(), [](const auto &a, const auto &b) { return is_before(a, b.side); });
  }

  const ForeignFace &face(CellFace side) const {
    return std::lower_bound(facts.begin(), facts.end(), side, is_before)->face;
  }

  /// Joins the pairs of `given` and those of the triangulation.
  void join(CoarseMesh &mesh, const PeriodicPairs &given) const {
    PeriodicPairs of_triangulation{{}, mesh.origin};
    std::vector<std::string> names;
    for (const auto &[side, own] : facts) {
      names.push_back(name(side));
      if (!own.has_partner())
        continue;
      const std::array pair{names.back(), name({own.partner.coarse_cell, own.partner_face})};
      const auto is_given = [&pair](const auto &other) {
        return std::is_permutation(pair.begin(), pair.end(), other.begin());
      };
      if (pair[0] <= pair[1] && std::none_of(given.names.begin(), given.names.end(), is_given))
        of_triangulation.names.push_back(pair);
    }
    sort_and_unite(names);
    sort_and_unite(of_triangulation.names);
    name_boundaries(mesh, names, [&](CellFace side) {
      return static_cast<std::size_t>(std::lower_bound(names.begin(), names.end(), name(side)) -
                                      names.begin());
    });
    join_periodic_boundaries(mesh, given);
    join_periodic_boundaries(mesh, of_triangulation);
  }

private:
  static bool is_before(const CoarseFaceFact &fact, CellFace side) {
    return std::pair(fact.side.cell, fact.side.face) < std::pair(side.cell, side.face);
  }

  /// deal.II also pairs the opposite sides of one boundary, and tells them apart by their faces' numbers.
  std::string name(CellFace side) const {
    const ForeignFace &own = face(side);
    if (own.has_partner() && face({own.partner.coarse_cell, own.partner_face}).boundary_id == own.boundary_id)
      return fmt::format("{} (face {})", own.boundary_id, side.face);
    return std::to_string(own.boundary_id);
  }

  std::vector<CoarseFaceFact> facts;
};

/// One coarse face may hold several ids, so the names are those of the active faces.
void name_active_boundaries(CoarseMesh &mesh, const ForeignCells &own, const CoarseBoundary &boundary,
                            const Communicator &ranks) {
  std::vector<std::uint32_t> ids;
  for (const ForeignCell &cell : own.cells)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      if (cell.faces[f].at_boundary && mesh.cell_faces[cell.place.coarse_cell][f].at_boundary())
        ids.push_back(cell.faces[f].boundary_id);
  sort_and_unite(ids);
  ids = ranks.all_gather(ids);
  sort_and_unite(ids);
  if (constexpr std::size_t most = std::numeric_limits<std::uint16_t>::max(); ids.size() > most)
    mesh.origin.fail(fmt::format("The triangulation has more than {} boundary ids.", most));
  mesh.boundary_names.clear();
  for (const std::uint32_t id : ids)
    mesh.boundary_names.push_back(std::to_string(id));
  for (CellIndex cell = 0; cell < mesh.cell_faces.size(); ++cell)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      if (Face &face = mesh.cell_faces[cell][f]; face.at_boundary())
        face.boundary = static_cast<std::uint16_t>(
            std::lower_bound(ids.begin(), ids.end(), boundary.face({cell, f}).boundary_id) - ids.begin());
}

} // namespace

CoarseMesh foreign_coarse_mesh(const ForeignCells &own, const MeshSettings &settings,
                               const Communicator &ranks) {
  double n_coarse_cells = 0, least_depth = Range::unbounded;
  for (const ForeignCell &cell : own.cells) {
    n_coarse_cells = std::max(n_coarse_cells, cell.place.coarse_cell + 1.);
    least_depth = std::min<double>(least_depth, cell.place.depth);
  }
  settings.check_size(ranks.max(n_coarse_cells), ranks);
  CoarseMesh mesh = settings.empty_mesh(own.order);
  mesh.refinements = static_cast<unsigned>(ranks.min(least_depth));

  const auto coarse = std::make_shared<ImportedCells>(gather_coarse_vertices(own, mesh.dim, ranks));
  mesh.position = [coarse](CellIndex cell, const Vector3 &reference) {
    return coarse->position(cell, reference, std::array{-1., 1.});
  };
  connect_imported_cells(mesh, *coarse);
  mesh.element_numbers.clear();
  place_vertices(mesh);
  const CoarseBoundary boundary(own, mesh.dim, ranks);
  boundary.join(mesh, settings.periodic);
  name_active_boundaries(mesh, own, boundary, ranks);
  weld_nodes(*coarse, mesh);
  place_vertices(mesh);
  return mesh;
}

} // namespace khamsin::internal
