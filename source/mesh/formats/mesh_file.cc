#include <khamsin/internal/mesh/formats/mesh_file.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/input/text_reader.h>

#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <sstream>
#include <utility>

namespace khamsin::internal {
namespace {

std::string read_mesh_bytes(const std::filesystem::path &file, const Origin &origin) {
  std::error_code error;
  const std::size_t size = std::filesystem::file_size(file, error); // fails for folders, pipes and devices
  if (const auto geometry = std::filesystem::path(file).replace_extension(".geo");
      error == std::errc::no_such_file_or_directory && std::ifstream(geometry))
    origin.fail(fmt::format("There is no '{}' yet. Make it by running 'gmsh -3' ('gmsh -2' in 2D) on '{}'.",
                            file.string(), geometry.string()));
  if (error)
    origin.fail(
        fmt::format("Cannot read '{}': {}. Give the path of a mesh file, relative to the parameter file.",
                    file.string(), error.message()));
  std::string bytes(size, '\0');
  if (!std::ifstream(file, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size)))
    origin.fail(fmt::format("Cannot read '{}'. Check its permissions.", file.string()));
  return bytes;
}

/// In UTF-8 with Unix line ends.
std::string as_plain_text(const std::string &bytes, const std::filesystem::path &file) {
  TextReader reader = TextReader::from_bytes(bytes, file);
  std::string text;
  for (std::string line; reader.next_line(line);)
    text.append(line).push_back('\n');
  return text;
}

std::string_view extension_of(const FileFormat &format) {
  return format.extensions.empty() ? ".msh" : format.extensions.front();
}

/// Gmsh takes a file that is cut short for a smaller mesh, and passes over what it does not know.
void check_for_gmsh(const std::string &text, std::string_view extension, const Origin &origin) {
  const std::string lower = folded(text.substr(text.size() - std::min<std::size_t>(text.size(), 4096)));
  const std::string_view tail = std::string_view(lower).substr(0, lower.find_last_not_of(" \n") + 1);
  const auto holds = [&text](std::string_view mark) { return text.find(mark) != std::string::npos; };
  std::size_t n_delimiters = 0; // one opens and one closes each part of a UNV file
  for (std::size_t at = 0; at < text.size() && extension == ".unv"; at = text.find('\n', at) + 1)
    n_delimiters += trim(std::string_view(text).substr(at, text.find('\n', at) - at)) == "-1" ? 1 : 0;
  if ((extension == ".unv" && (!tail.ends_with("-1") || n_delimiters % 2 == 1)) ||
      (extension == ".bdf" && tail.find("enddata") == std::string::npos) ||
      (extension == ".mesh" && !tail.ends_with("end")) || (extension == ".msh" && !holds("$ENDELM")))
    origin.fail("The mesh file is cut short: it lacks its closing line. Save or copy it again.");

  using Unknown = std::pair<std::string_view, std::string_view>;
  for (const auto &[format, mark] :
       {Unknown{".mesh", "Prisms"}, Unknown{".mesh", "Pyramids"}, Unknown{".mesh", "Q2"},
        Unknown{".bdf", "\nINCLUDE"}, Unknown{".bdf", "\nCORD1"}, Unknown{".bdf", "\nCORD2"}})
    if (format == extension && holds(mark))
      origin.fail(fmt::format("The mesh file has '{}', which Gmsh's reader of this format would pass over. "
                              "Export the mesh for Gmsh or Abaqus.",
                              mark.substr(mark.starts_with('\n') ? 1 : 0)));
}

/// Gmsh 4.8 writes curved elements under the straight ones' keywords, and reads a node as their reference.
void check_medit_rows(const std::string &text, const Origin &origin) {
  for (const auto &[keyword, n_numbers] : {std::pair("Quadrilaterals\n", 5), std::pair("Hexahedra\n", 9)}) {
    std::istringstream lines(text.substr(std::min(text.find(keyword), text.size()), 1000));
    std::string row;
    for (unsigned line = 0; line < 3; ++line) // the keyword, the count and the first element
      std::getline(lines, row);
    std::istringstream numbers(row);
    if (std::distance(std::istream_iterator<double>(numbers), {}) > n_numbers)
      origin.fail(
          "The Medit mesh has elements with more nodes than their keyword allows. Save curved meshes in "
          "Gmsh's own format.");
  }
}

/// Few formats say how many elements they hold, so this may be all that tells of missing ones.
void warn_of_unused_nodes(GmshModel &model) {
  std::vector<bool> is_used(model.nodes.size());
  for (const ElementBlock &block : model.blocks)
    for (const std::uint32_t node : block.nodes)
      is_used[node] = true;
  if (const auto n_unused = std::count(is_used.begin(), is_used.end(), false); n_unused > 0)
    model.warnings.push_back(fmt::format("{} of the file's {} nodes belong to no cell. If the file is cut "
                                         "short, cells are missing: compare the volume that --check prints.",
                                         n_unused, is_used.size()));
}

} // namespace

MeshFile::MeshFile(const std::filesystem::path &file, const Origin &origin)
    : file(file), origin(origin), bytes(read_mesh_bytes(file, origin)) {
  kind = identify_format(bytes, file.string());
  if (kind.reader == FormatReader::none)
    origin.fail(describe_other_format(bytes, file.string()));
  if (kind.reader == FormatReader::msh) {
    const VettedMsh vetted = vet_msh_bytes(std::exchange(bytes, {}), file.string(), origin);
    n_bytes = vetted.bytes.size();
    copy.emplace(vetted, ".msh");
    return;
  }
  if (kind.reader != FormatReader::vtk && extension_of(kind) != ".vtu") { // their lines may be of any length
    bytes = as_plain_text(bytes, file);
    if (extension_of(kind) == ".ucd" && trim(bytes.substr(0, 80)).starts_with('*'))
      kind = identify_format(bytes, file.string()); // Abaqus in UTF-16
  }
  n_bytes = bytes.size();
  if (kind.reader != FormatReader::gmsh)
    return;
  const std::string extension(extension_of(kind));
  check_for_gmsh(bytes, extension, origin);
  if (extension == ".mesh")
    check_medit_rows(bytes, origin);
  if (extension == ".msh") // with anything before this, Gmsh would run it as a script
    bytes.erase(0, bytes.find("$NOD"));
  copy.emplace(VettedMsh{std::exchange(bytes, {}), extension == ".msh" ? 1. : 0., {}}, extension);
}

GmshModel MeshFile::load(unsigned dim) const {
  GmshModel model = load_unchecked(dim);
  if (kind.reader != FormatReader::msh)
    warn_of_unused_nodes(model);
  return model;
}

GmshModel MeshFile::load_unchecked(unsigned dim) const {
  if (kind.reader == FormatReader::abaqus)
    return read_abaqus_model(bytes, {file.string(), 0, ""});
  if (kind.reader == FormatReader::vtk)
    return read_vtk_model(bytes, origin);
  if (!copy)
    return read_with_grid_in(bytes, kind, dim, origin);
  const std::string_view extension = extension_of(kind);
  const Entities entities = extension == ".p3d"                           ? Entities::are_blocks
                            : extension == ".mesh" || extension == ".bdf" ? Entities::are_groups
                                                                          : Entities::have_groups;
  return load_gmsh_model(*copy, entities, origin);
}

} // namespace khamsin::internal
