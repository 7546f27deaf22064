#include <khamsin/internal/mesh/forest/foreign_mesh.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/forest/foreign_directory.h>
#include <khamsin/internal/mesh/geometry/cell_validity.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

/// Whether the coarse mesh joins this boundary face as the triangulation or Mesh/Periodic asks.
bool is_joined_as_asked(const Topology &topology, CellId cell, unsigned f, const ForeignFace &face,
                        const PeriodicPairs &given) {
  const CoarseMesh &coarse = topology.coarse();
  const GlobalFace beyond = topology.face(cell, f);
  if (!face.has_partner()) {
    const bool is_named = std::ranges::any_of(given.names, [&face](const auto &pair) {
      return std::ranges::count(pair, std::to_string(face.boundary_id)) > 0;
    });
    return is_named != beyond.face.at_boundary();
  }
  const CellId partner = id_of_place(face.partner, coarse);
  return !beyond.face.at_boundary() &&
         ancestor_of(beyond.neighbour, level_of(partner), coarse.dim) == partner;
}

void check_foreign_cell(const ForeignCell &cell, const Topology &topology, const PeriodicPairs &given) {
  const CoarseMesh &coarse = topology.coarse();
  if (cell.place.depth - coarse.refinements > topology.deepest_level())
    throw InputError(fmt::format("A ParticleSystem needs a mesh whose cells differ by {} levels at most.",
                                 topology.deepest_level()));
  for (unsigned f = 0; f < n_faces(coarse.dim); ++f)
    if (const ForeignFace &face = cell.faces[f];
        face.at_boundary && !is_joined_as_asked(topology, id_of_place(cell.place, coarse), f, face, given))
      coarse.origin.fail(fmt::format(
          "The boundary {} cannot be joined as asked. A ParticleSystem needs periodic boundaries that "
          "consist "
          "of whole faces of the coarse cells, have ids of their own, and that the simplest translation or "
          "rotation takes to each other.",
          face.boundary_id));
}

/// Closes the gaps between the host's cells, through which a parcel would fall: each node goes where the
/// coarsest cell that holds it puts it. Curved children need not tile their parent, so at hanging faces the
/// gaps are of the size of the mapping's error. A face or edge with finer cells on it touches no coarser one,
/// so one pass is enough.
class CellWelder {
public:
  explicit CellWelder(const Mesh &mesh)
      : mesh(mesh), round_off(coordinate_round_off(mesh.coarse())),
        references(reference_nodes_of(mesh.coarse())) {}

  CellGeometry weld(CellIndex cell, std::vector<Vector3> nodes) {
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      const TouchingCell &ruler = ruling_cell(cell, references[node]);
      if (&ruler == &holders.front())
        continue;
      const Vector3 target = inverse(ruler.transform)(mesh.geometry(ruler.cell).position(ruler.reference));
      if (norm(target - nodes[node]) <= round_off)
        continue;
      const double move = norm(mesh.geometry(cell).inverse_axes() * (target - nodes[node]));
      if (mesh.level(ruler.cell) == mesh.level(cell) && move > 1e-6)
        throw InputError(fmt::format("The mapping leaves a gap between {} and {}. It must be continuous, and "
                                     "give periodic boundaries the same shape.",
                                     mesh.describe(cell), mesh.describe(ruler.cell)));
      nodes[node] = target;
    }
    return {mesh.dim(), mesh.coarse().order, nodes};
  }

private:
  const TouchingCell &ruling_cell(CellIndex cell, const Vector3 &reference) {
    holders.assign(1, {cell, reference, {}});
    for (std::size_t visited = 0; visited < holders.size(); ++visited)
      for (unsigned f = 0; f < n_faces(mesh.dim()); ++f) {
        const TouchingCell here = holders[visited];
        const Face &face = mesh.face(here.cell, f);
        if (here.reference[face_axis(f)] != face_sign(f) || face.at_boundary())
          continue;
        const Location next = mesh.across(here.cell, f, here.reference);
        const auto is_next = [&next](const TouchingCell &known) {
          return known.cell == next.cell && norm(known.reference - next.reference) < 1e-12;
        };
        if (next.cell != unknown_cell && std::ranges::none_of(holders, is_next))
          holders.push_back({next.cell, next.reference, mesh.transform(face) * here.transform});
      }
    return *std::ranges::min_element(
        holders, {}, [this](const TouchingCell &holder) { // ids ascend with the level
          return std::tuple(mesh.id(holder.cell), std::lround(1e6 * holder.reference[0]),
                            std::lround(1e6 * holder.reference[1]), std::lround(1e6 * holder.reference[2]));
        });
  }

  const Mesh &mesh;
  double round_off;
  std::vector<Vector3> references;
  std::vector<TouchingCell> holders;
};

} // namespace

std::vector<Vector3> reference_nodes_of(const CoarseMesh &coarse) {
  const std::vector<double> points = gauss_lobatto(coarse.order + 1).points;
  std::vector<Vector3> nodes(power(coarse.order + 1, coarse.dim), Vector3{});
  for (std::size_t node = 0; node < nodes.size(); ++node)
    for (std::size_t axis = 0, rest = node; axis < coarse.dim; ++axis, rest /= points.size())
      nodes[node][axis] = points[rest % points.size()];
  return nodes;
}

std::vector<Vector3> foreign_nodes(const ForeignCells &own, std::size_t cell) {
  const std::size_t count = own.nodes.size() / own.cells.size();
  return {own.nodes.data() + cell * count, own.nodes.data() + (cell + 1) * count};
}

Mesh::Mesh(std::shared_ptr<const Topology> topology, const Communicator &communicator, const Leaves &leaves,
           const ForeignCells &cells)
    : ranks(communicator), trees(std::move(topology)) {
  take_cells(leaves);
  ranks.collectively([&] {
    for (CellIndex cell = 0; cell < n_owned; ++cell)
      check_not_inverted(*trees, ids[cell],
                         geometries.emplace_back(dim(), cells.order, foreign_nodes(cells, cell)));
  });
  receive_geometries();
  link_faces();

  // One coarse face may hold several boundary ids.
  const std::vector<std::string> &names = coarse().boundary_names;
  std::vector<double> boundaries(faces.size());
  for (std::size_t i = 0; i < std::size_t{n_owned} * faces_per_cell; ++i)
    if (faces[i].at_boundary()) {
      const std::uint32_t id = cells.cells[i / faces_per_cell].faces[i % faces_per_cell].boundary_id;
      boundaries[i] = static_cast<double>(std::ranges::find(names, std::to_string(id)) - names.begin());
    }
  fill_halo(boundaries, faces_per_cell);
  for (std::size_t i = 0; i < faces.size(); ++i)
    faces[i].boundary = static_cast<std::uint16_t>(boundaries[i]);

  std::vector<CellGeometry> welded;
  ranks.collectively([&] {
    CellWelder welder(*this);
    for (CellIndex cell = 0; cell < n_owned; ++cell)
      check_not_inverted(*trees, ids[cell],
                         welded.emplace_back(welder.weld(cell, foreign_nodes(cells, cell))));
  });
  geometries = std::move(welded);
  receive_geometries();
  finish();
}

ForeignMesh make_foreign_mesh(const ForeignCells &own, const MeshSettings &settings,
                              const Communicator &ranks) {
  const auto topology = std::make_shared<const Topology>(foreign_coarse_mesh(own, settings, ranks));
  Leaves leaves;
  ranks.collectively([&] {
    for (const ForeignCell &cell : own.cells) {
      check_foreign_cell(cell, *topology, settings.periodic);
      leaves.owned.push_back(id_of_place(cell.place, topology->coarse()));
    }
  });
  leaves.halo = find_halo(leaves.owned, *topology, ranks);
  auto mesh = std::make_unique<const Mesh>(topology, ranks, leaves, own);

  const std::vector<Vector3> references = reference_nodes_of(mesh->coarse());
  double gap = 0;
  for (std::size_t i = 0; i < own.nodes.size(); ++i) {
    const CellGeometry &geometry = mesh->geometry(i / references.size());
    gap = std::max(gap, norm(geometry.inverse_axes() *
                             (geometry.position(references[i % references.size()]) - own.nodes[i])));
  }
  return {std::move(mesh), ranks.max(gap)};
}

} // namespace khamsin::internal
