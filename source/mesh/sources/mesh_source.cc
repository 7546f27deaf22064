#include <khamsin/internal/mesh/sources/mesh_source.h>

#include <khamsin/internal/mesh/sources/body_source.h>
#include <khamsin/internal/mesh/sources/box_source.h>
#include <khamsin/internal/mesh/sources/file_source.h>
#include <khamsin/internal/mesh/sources/generator_source.h>

namespace khamsin::internal {

MeshSource read_mesh_source(const Section &section, unsigned dim) {
  const std::string source =
      section.choice("Source", "box", {"box", "file", "gmsh", "generator", "cylinder", "sphere"},
                     "Where the mesh comes from; 'gmsh' is the same as 'file'.");
  if (section.is_set("File") && !section.is_set("Source"))
    section.reject("File", "To read this file, also set Source = gmsh, or Source = file.");
  if (section.is_set("Generator") && !section.is_set("Source"))
    section.reject("Generator", "To use it, also set Source = generator.");
  const bool is_file = source == "file" || source == "gmsh", is_generator = source == "generator";
  const bool is_body = source == "cylinder" || source == "sphere";
  const MeshSettings settings = read_mesh_settings(section, dim, !is_file && !is_generator);
  const MeshSource box = read_box_source(section.active_if(source == "box", "set 'Source = box'"), settings);
  const BoundaryNames names =
      read_boundary_names(section.active_if(is_file || is_generator, "set 'Source = file' or 'generator'"));
  const MeshSource file =
      read_file_source(section.active_if(is_file, "set 'Source = gmsh' or 'file'"), settings, names);
  const MeshSource generator =
      read_generator_source(section.active_if(is_generator, "set 'Source = generator'"), settings, names);
  const MeshSource body = read_body_source(section.active_if(is_body, "set 'Source = cylinder' or 'sphere'"),
                                           settings, source == "sphere" ? Body::sphere : Body::cylinder);
  return is_file ? file : (is_generator ? generator : (is_body ? body : box));
}

} // namespace khamsin::internal
