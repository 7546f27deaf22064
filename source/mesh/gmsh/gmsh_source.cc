#include <khamsin/internal/mesh/gmsh/gmsh_source.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/gmsh/child_process.h>
#include <khamsin/internal/mesh/gmsh/gmsh_groups.h>
#include <khamsin/internal/mesh/mesh_memory.h>
#include <khamsin/internal/mesh/sources/edge_directions.h>
#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/node_welding.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <sstream>
#include <utility>

namespace khamsin::internal {
namespace {

// Of a cell's shortest edge: the mismatch of periodic faces that is put down to the digits in the file.
constexpr double periodic_slack = 0.01;

struct GmshSettings {
  std::filesystem::path file;
  double scale = 1;
  Origin origin;
  GroupChoice regions;
  GroupChoice interfaces;
};

GroupChoice read_group_choice(const Section &section, Section::Text key, Section::Text help) {
  std::istringstream list(section.text(key, "", help));
  GroupChoice choice{{}, section.origin(key)};
  for (std::string item; std::getline(list, item, ',');)
    if (!trim(item).empty())
      choice.names.emplace_back(trim(item));
  return choice;
}

void check_model_dimension(const GmshModel &model, unsigned dim, const Origin &origin) {
  constexpr const char *saving = "Gmsh saves only elements in physical groups, so put the fluid in one too.";
  if (model.dim == 0)
    origin.fail(fmt::format("The mesh has no surface or volume elements. {}", saving));
  if (model.dim > dim)
    origin.fail("The mesh has volume elements, but Dimension is 2. Set Dimension = 3.");
  if (model.dim < dim)
    origin.fail(
        fmt::format("The mesh has no volume elements, but Dimension is 3. Set Dimension = 2 for a plane "
                    "mesh, or mesh the volume with 'gmsh -3'. {}",
                    saving));
}

void move_to_plane(ImportedCells &imported, const Origin &origin) {
  const Vector3 first = imported.nodes.front();
  double extent = 0;
  for (const Vector3 &node : imported.nodes)
    extent = std::max(extent, norm(node - first));
  for (std::size_t node = 0; node < imported.nodes.size(); ++node) {
    double &z = imported.nodes[node][2];
    if (std::abs(z - first[2]) > 1e-7 * extent)
      origin.fail(
          fmt::format("This is a surface mesh: element {} reaches z = {:.9g}, off the plane z = {:.9g}. A "
                      "2D mesh must lie in one plane of constant z; for a 3D run, mesh the volume.",
                      imported.cells[node / imported.nodes_per_cell()].element_number, z, first[2]));
    z = 0;
  }
}

/// Judges each stage of the import before it takes its memory.
class ImportBudget {
public:
  /// Collective.
  ImportBudget(const GmshSettings &gmsh, const MeshSettings &settings, const Communicator &communicator)
      : gmsh(gmsh), settings(settings), n_ranks(communicator.size()), of_all_ranks(communicator),
        of_reader(Communicator(MPI_COMM_SELF)) {}

  void before_vetting() const {
    std::error_code error; // the vetting reports it
    if (const auto size = static_cast<double>(std::filesystem::file_size(gmsh.file, error)); !error)
      require(2 * size, fmt::format("Just opening a mesh file of {} needs", describe_bytes(size)));
  }
  void before_loading(double vetted_size) const {
    require(bytes_in_gmsh(vetted_size),
            fmt::format("Just reading {} of nodes and elements needs", describe_bytes(vetted_size)));
  }
  void before_making_cells(double vetted_size, const ImportSize &size) const {
    const double per_cell = bytes_per_imported_cell(settings.dim, size.order);
    settings.check_size(size.n_cells, per_cell, n_ranks, of_all_ranks);
    // The cells are held as they are made, as bytes to send, and as bytes received.
    require(bytes_in_gmsh(vetted_size) + 3 * size.n_cells * per_cell,
            fmt::format("Importing {:.0f} cells of order {} needs", size.n_cells, size.order));
  }

private:
  /// Gmsh's model takes up to three times the file, text or binary, and GmshModel once more.
  static double bytes_in_gmsh(double vetted_size) { return 4 * vetted_size; }

  void require(double bytes, const std::string &subject) const {
    of_reader.require(bytes, subject,
                      "One rank reads the whole file, so save a coarser mesh and raise Refinements.",
                      gmsh.origin);
  }

  const GmshSettings &gmsh;
  const MeshSettings &settings;
  int n_ranks;
  MemoryRoom of_all_ranks;
  MemoryRoom of_reader;
};

// A damaged file can make Gmsh crash, loop or take all memory, and Gmsh changes the locale and environment of
// its process. So it runs in one of its own.
std::string import_cells_as_bytes(const GmshSettings &gmsh, unsigned dim, const ImportBudget &budget) {
  budget.before_vetting();
  const VettedMshFile file(gmsh.file, gmsh.origin);
  const auto size = static_cast<double>(file.size());
  budget.before_loading(size);
  std::optional<std::string> bytes = call_in_child_process(
      [&] {
        GmshModel model = load_gmsh_model(file, gmsh.origin);
        check_model_dimension(model, dim, gmsh.origin);
        keep_regions(model, gmsh.regions);
        budget.before_making_cells(size, size_of_import(model));
        std::vector<StrayFaces> stray_faces;
        ImportedCells imported = cells_of_elements(model, gmsh.origin, stray_faces);
        survey_groups(model, stray_faces, imported);
        if (dim == 2)
          move_to_plane(imported, gmsh.origin);
        for (Vector3 &node : imported.nodes)
          node = gmsh.scale * node;
        return imported.to_bytes();
      },
      {.cpu_seconds = 60 + 2e-5 * size, .added_bytes = 2e9 + 1000 * size});
  if (!bytes)
    gmsh.origin.fail("Gmsh failed to read the mesh file: it is damaged, or too large for the memory. Save or "
                     "copy it again.");
  return std::move(*bytes);
}

void name_imported_boundaries(CoarseMesh &mesh, const ImportedCells &imported) {
  name_boundaries(mesh, imported.group_names, [&](CellFace side) {
    const auto [group, other] = imported.cells[side.cell].groups[side.face];
    if (other != group)
      mesh.origin.fail(
          fmt::format("The physical groups '{}' and '{}' both hold {}. Put each boundary face in "
                      "one group only.",
                      imported.group_names[group], imported.group_names[other], describe_face(mesh, side)));
    return group;
  });
}

CoarseMesh import_mesh(const GmshSettings &gmsh, const MeshSettings &settings,
                       const Communicator &communicator) {
  const ImportBudget budget(gmsh, settings, communicator);
  std::string bytes;
  communicator.collectively([&] {
    if (communicator.is_root())
      bytes = import_cells_as_bytes(gmsh, settings.dim, budget);
  });
  communicator.broadcast(bytes);
  const auto imported = std::make_shared<ImportedCells>(ImportedCells::from_bytes(std::exchange(bytes, {})));

  CoarseMesh mesh = settings.empty_mesh(imported->order);
  mesh.origin = gmsh.origin;
  mesh.position = [imported, points = gauss_lobatto(imported->order + 1).points](CellIndex cell,
                                                                                 const Vector3 &reference) {
    return imported->position(cell, reference, points);
  };
  connect_imported_cells(mesh, *imported);
  const std::vector<unsigned> reversed = axes_to_reverse(mesh);
  for (CellIndex cell = 0; cell < reversed.size(); ++cell) // a swap restores the handedness
    imported->reorient(cell, reversed[cell], std::popcount(reversed[cell]) % 2 == 1);
  connect_imported_cells(mesh, *imported);
  place_vertices(mesh);
  name_imported_boundaries(mesh, *imported);
  mesh.file_groups = std::make_shared<FileGroups>(list_file_groups(mesh, *imported, gmsh.interfaces));
  for (const std::string &warning : imported->warnings)
    mesh.warnings.push_back(gmsh.origin.message(warning));
  join_periodic_boundaries(mesh, settings.periodic, periodic_slack);
  weld_nodes(*imported, mesh);
  place_vertices(mesh);
  return mesh;
}

} // namespace

MeshSource read_gmsh_source(const Section &section, const MeshSettings &settings) {
  const GmshSettings gmsh{
      section.path("File", "Gmsh: the .msh file, in format 2.2 or 4.1, text or binary."),
      section.number("Scale", 1, Range::between(1e-12, 1e12),
                     "Gmsh: the file's unit of length, in m; 1e-3 for a mesh in millimetres."),
      section.origin("File"),
      read_group_choice(section, "Regions",
                        "Gmsh: the physical surfaces (2D) or volumes (3D) that the fluid fills, separated by "
                        "commas. By default all elements."),
      read_group_choice(section, "Interfaces",
                        "Gmsh: groups whose faces inside the mesh are meant to be open, separated by commas. "
                        "They become no thin wall, and get no warning.")};
  if (gmsh.file.empty())
    section.reject("File", "Source = gmsh needs the path of a .msh file here.");
  return [gmsh, settings](const Communicator &communicator, unsigned) {
    return import_mesh(gmsh, settings, communicator);
  };
}

} // namespace khamsin::internal
