#include <khamsin/internal/mesh/forest/foreign_mesh.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/node_welding.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>

#include <algorithm>
#include <map>
#include <numeric>

namespace khamsin::internal {
namespace {

void name_foreign_boundaries(CoarseMesh &mesh, const std::vector<ImportedCell> &cells) {
  std::map<std::uint32_t, std::size_t> index_of_id;
  for (const ImportedCell &cell : cells)
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      index_of_id.emplace(cell.groups[f][0], 0);
  std::vector<std::string> names;
  for (auto &[id, index] : index_of_id) {
    index = names.size();
    names.push_back(std::to_string(id));
  }
  name_boundaries(mesh, names,
                  [&](CellFace side) { return index_of_id.at(cells[side.cell].groups[side.face][0]); });
}

} // namespace

CoarseMesh gather_foreign_mesh(const ForeignCells &own, const MeshSettings &settings,
                               const Communicator &ranks) {
  settings.check_size(ranks.sum(static_cast<double>(own.cells.size())), ranks);
  const std::vector<ForeignCell> cells = ranks.all_gather(own.cells);
  const std::vector<Vector3> nodes = ranks.all_gather(own.nodes);
  const std::vector<int> owners = ranks.all_gather(std::vector<int>(own.cells.size(), ranks.rank()));
  std::vector<std::size_t> order(cells.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return cells[a].key < cells[b].key; });

  CoarseMesh mesh = settings.empty_mesh(own.order);
  const auto imported = std::make_shared<ImportedCells>(ImportedCells{mesh.dim, own.order, {}, {}, {}});
  const std::size_t per_cell = imported->nodes_per_cell();
  imported->nodes.reserve(nodes.size());
  for (const std::size_t source : order) {
    ImportedCell &cell = imported->cells.emplace_back(ImportedCell{0, cells[source].vertices, {}});
    for (unsigned f = 0; f < n_faces(mesh.dim); ++f)
      cell.groups[f].fill(cells[source].boundary_ids[f]);
    imported->nodes.insert(imported->nodes.end(), nodes.data() + source * per_cell,
                           nodes.data() + (source + 1) * per_cell);
    mesh.owners.push_back(owners[source]);
  }
  mesh.position = [imported, points = gauss_lobatto(own.order + 1).points](CellIndex cell,
                                                                           const Vector3 &reference) {
    return imported->position(cell, reference, points);
  };
  connect_imported_cells(mesh, *imported);
  mesh.element_numbers.clear();
  place_vertices(mesh);
  name_foreign_boundaries(mesh, imported->cells);
  join_periodic_boundaries(mesh, settings.periodic);
  weld_nodes(*imported, mesh);
  place_vertices(mesh);
  return mesh;
}

} // namespace khamsin::internal
