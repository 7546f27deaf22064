#include <khamsin/internal/mesh/forest/foreign_directory.h>

#include <khamsin/internal/mesh/sources/mesh_import.h>

#include <fmt/core.h>

#include <algorithm>

// The cells at the least active depth become coarse cells, and are imported like those of a file. A rank's
// mapping may know its own active cells alone, so each node comes from the active cell that holds it.

namespace khamsin::internal {
namespace {

TreePlace below_base(const TreePlace &place, unsigned base_depth, unsigned dim) {
  const unsigned depth = place.depth - base_depth;
  return {static_cast<CellIndex>((std::uint64_t{place.coarse_cell} << (dim * base_depth)) |
                                 (place.path >> (dim * depth))),
          depth, place.path % (std::uint64_t{1} << (dim * depth))};
}

ForeignCells rooted_in_base(ForeignCells own, unsigned dim, const Communicator &ranks) {
  double least_depth = Range::unbounded;
  for (const ForeignCell &cell : own.cells)
    least_depth = std::min<double>(least_depth, cell.place.depth);
  const auto base_depth = static_cast<unsigned>(ranks.min(least_depth));
  for (ForeignCell &cell : own.cells) {
    cell.place = below_base(cell.place, base_depth, dim);
    for (ForeignFace &face : cell.faces)
      if (face.has_partner())
        face.partner = below_base(face.partner, base_depth, dim);
  }
  return own;
}

/// The child that leads towards `place`, so many generations above it.
unsigned child_towards(const TreePlace &place, unsigned generations, unsigned dim) {
  return (place.path >> (dim * generations)) % n_vertices(dim);
}

std::vector<Vector3> gather_base_nodes(const ForeignCells &own, const CoarseMesh &straight,
                                       const Communicator &ranks) {
  struct Node {
    std::uint64_t index;
    Vector3 position;
  };
  const unsigned dim = straight.dim;
  const std::vector<Vector3> references = reference_nodes_of(straight);
  std::vector<Node> held;
  for (std::size_t i = 0; i < own.cells.size(); ++i) {
    const TreePlace &place = own.cells[i].place;
    const std::vector<Vector3> nodes = foreign_nodes(own, i);
    const CellGeometry geometry(dim, own.order, nodes);
    for (std::size_t node = 0; node < references.size(); ++node) {
      Vector3 reference = references[node];
      unsigned left = place.depth;
      for (; left > 0 && child_holding(reference, dim) == child_towards(place, left - 1, dim); --left)
        reference = point_in_child(reference, child_holding(reference, dim), dim);
      if (left == 0)
        held.push_back({place.coarse_cell * references.size() + node,
                        place.depth == 0 ? nodes[node] : geometry.position(reference)});
    }
  }
  std::vector<Vector3> nodes(straight.cell_faces.size() * references.size());
  for (const Node &node : ranks.all_gather(held))
    nodes[node.index] = node.position;
  return nodes;
}

/// The two sides of each periodic pair get groups of their own, which are added to `pairs`.
ImportedCells as_imported_cells(const CoarseMesh &straight, std::vector<Vector3> nodes,
                                PeriodicPairs &pairs) {
  ImportedCells imported{straight.dim,     straight.order,  {},
                         std::move(nodes), {unnamed_group}, {unnamed_group}};
  std::vector<std::string> &names = imported.group_names;
  names.insert(names.end(), straight.boundary_names.begin(), straight.boundary_names.end());
  pairs.names.clear();
  for (std::size_t side = 0; side < straight.periodic_names.size(); side += 2)
    pairs.names.push_back({straight.periodic_names[side], straight.periodic_names[side + 1]});
  names.insert(names.end(), straight.periodic_names.begin(), straight.periodic_names.end());
  for (CellIndex cell = 0; cell < straight.cell_faces.size(); ++cell) {
    ImportedCell &copy = imported.cells.emplace_back(ImportedCell{cell, straight.cell_vertices[cell], {}});
    for (unsigned f = 0; f < n_faces(straight.dim); ++f)
      if (const Face &face = straight.cell_faces[cell][f]; face.at_boundary())
        copy.groups[f].fill(1 + face.boundary);
      else if (face.transform != 0)
        copy.groups[f].fill(straight.boundary_names.size() + face.transform);
  }
  return imported;
}

void check_base_faces(const ForeignCell &cell, const CoarseMesh &straight) {
  for (unsigned f = 0; f < n_faces(straight.dim); ++f) {
    const ForeignFace &own = cell.faces[f];
    const Face &base = straight.cell_faces[cell.place.coarse_cell][f];
    if (own.has_partner() && own.partner.coarse_cell != base.neighbour)
      straight.origin.fail(fmt::format("The periodic boundary {} must go to its partner by the simplest "
                                       "translation or rotation.",
                                       own.boundary_id));
    if (own.at_boundary && base.at_boundary() &&
        straight.boundary_names[base.boundary] != std::to_string(own.boundary_id))
      straight.origin.fail(fmt::format("The boundaries {} and {} meet within a face of the triangulation's "
                                       "coarsest active level. Refine it globally until they do not.",
                                       straight.boundary_names[base.boundary], own.boundary_id));
  }
}

/// The import may have turned the base cell, which renumbers its vertices and children alike.
CellId id_in_imported_mesh(const TreePlace &place, const CoarseMesh &straight, const CoarseMesh &mesh) {
  const auto &before = straight.cell_vertices[place.coarse_cell],
             &now = mesh.cell_vertices[place.coarse_cell];
  CellId id = place.coarse_cell;
  for (unsigned left = place.depth; left > 0; --left)
    id = child_of(id, std::ranges::find(now, before[child_towards(place, left - 1, mesh.dim)]) - now.begin(),
                  mesh.dim);
  return id;
}

/// How far the middle of a finer cell lies from where its base cell puts it, in its own widths.
double shift_of_finer_cell(const CellGeometry &own, CellId id, const CoarseMesh &mesh) {
  const Vector3 middle =
      mesh.position(static_cast<CellIndex>(base_of(id, mesh.dim)), point_in_base(id, {}, mesh.dim));
  return 0.5 * norm(own.inverse_axes() * (middle - own.centre()));
}

} // namespace

CoarseMesh foreign_base_mesh(const ForeignCells &own, const MeshSettings &settings, const Communicator &ranks,
                             std::vector<CellId> &finer) {
  const ForeignCells rooted = rooted_in_base(own, settings.dim, ranks);
  const CoarseMesh straight = foreign_coarse_mesh(rooted, settings, ranks);
  ranks.collectively([&] {
    for (const ForeignCell &cell : rooted.cells) {
      check_base_faces(cell, straight);
      if (cell.place.depth > highest_level ||
          std::ldexp(static_cast<double>(straight.cell_faces.size()), settings.dim * cell.place.depth) >=
              std::ldexp(1., position_bits - 1))
        settings.origin.fail("The triangulation's active cells differ by too many levels.");
    }
  });
  MeshSettings of_import = settings;
  ImportedCells imported =
      as_imported_cells(straight, gather_base_nodes(rooted, straight, ranks), of_import.periodic);
  CoarseMesh mesh = mesh_of_cells(std::move(imported), of_import, own.order);
  mesh.element_numbers.clear();
  mesh.file_groups.reset();

  double shift = 0;
  for (std::size_t i = 0; i < rooted.cells.size(); ++i)
    if (const TreePlace &place = rooted.cells[i].place; place.depth > 0) {
      finer.push_back(id_in_imported_mesh(place, straight, mesh));
      shift = std::max(
          shift, shift_of_finer_cell({mesh.dim, own.order, foreign_nodes(rooted, i)}, finer.back(), mesh));
    }
  if (shift = ranks.max(shift); shift > 0.1)
    mesh.warnings.push_back(settings.origin.message(fmt::format(
        "The triangulation's coarsest active level fixes the shape, so its finer cells move by up "
        "to {:.2g} of their width. Refine it globally, or raise Mesh/Geometry order.",
        shift)));
  return mesh;
}

} // namespace khamsin::internal
