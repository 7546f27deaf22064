#include <khamsin/internal/mesh/sources/file_source.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/formats/mesh_file.h>
#include <khamsin/internal/mesh/mesh_memory.h>
#include <khamsin/internal/mesh/sources/child_process.h>

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace khamsin::internal {
namespace {

struct FileSettings {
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
  ImportBudget(const FileSettings &source, const MeshSettings &settings, const Communicator &communicator)
      : source(source), settings(settings), n_ranks(communicator.size()), of_all_ranks(communicator),
        of_reader(Communicator(MPI_COMM_SELF)) {}

  void before_vetting() const {
    std::error_code error; // the vetting reports it
    if (const auto size = static_cast<double>(std::filesystem::file_size(source.file, error)); !error)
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
                      source.origin);
  }

  const FileSettings &source;
  const MeshSettings &settings;
  int n_ranks;
  MemoryRoom of_all_ranks;
  MemoryRoom of_reader;
};

// A damaged file can make Gmsh or deal.II crash, loop or take all memory, and Gmsh changes the locale and
// environment of its process. So the reader runs in one of its own.
std::string import_cells_as_bytes(const FileSettings &source, unsigned dim, const ImportBudget &budget) {
  budget.before_vetting();
  const MeshFile file(source.file, source.origin);
  const auto size = static_cast<double>(file.size());
  budget.before_loading(size);
  std::optional<std::string> bytes = call_in_child_process(
      [&] {
        GmshModel model = file.load(dim);
        check_model_dimension(model, dim, source.origin);
        keep_regions(model, source.regions);
        budget.before_making_cells(size, size_of_import(model));
        std::vector<StrayFaces> stray_faces;
        ImportedCells imported = cells_of_elements(model, source.origin, stray_faces);
        imported.warnings = model.warnings;
        survey_groups(model, stray_faces, imported);
        if (dim == 2)
          move_to_plane(imported, source.origin);
        for (Vector3 &node : imported.nodes)
          node = source.scale * node;
        return imported.to_bytes();
      },
      {.cpu_seconds = 60 + 2e-5 * size, .added_bytes = 2e9 + 1000 * size});
  if (!bytes)
    source.origin.fail(
        fmt::format("Reading the file as {} failed: it is damaged, or too large for the memory. "
                    "Save or copy it again.",
                    file.format().name));
  return std::move(*bytes);
}

} // namespace

MeshSource read_file_source(const Section &section, MeshSettings settings, const BoundaryNames &names) {
  const FileSettings source{
      section.path("File", "File: the mesh, as Gmsh, Abaqus, UNV, VTK, Nastran, Medit, Plot3D, UCD, COMSOL, "
                           "Tecplot and others save it."),
      section.number("Scale", 1, Range::between(1e-12, 1e12),
                     "File: its unit of length, in m; 1e-3 for a mesh in millimetres."),
      section.origin("File"),
      read_group_choice(section, "Regions",
                        "File: the physical surfaces (2D) or volumes (3D) that the fluid fills, separated by "
                        "commas. By default all elements."),
      read_group_choice(section, "Interfaces",
                        "File: groups whose faces inside the mesh are meant to be open, separated by commas. "
                        "They become no thin wall, and get no warning.")};
  if (source.file.empty())
    section.reject("File", "This Source needs the path of a mesh file here.");
  return [source, settings = std::move(settings), names](const Communicator &communicator, unsigned) {
    const ImportBudget budget(source, settings, communicator);
    ImportedCells cells =
        import_on_root(communicator, [&] { return import_cells_as_bytes(source, settings.dim, budget); });
    rename_boundaries(cells, names);
    MeshSettings of_file = settings;
    of_file.origin = source.origin;
    const unsigned order = cells.order;
    return mesh_of_cells(std::move(cells), of_file, order, source.interfaces);
  };
}

} // namespace khamsin::internal
