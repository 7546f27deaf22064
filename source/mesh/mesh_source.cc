#include <khamsin/internal/mesh/mesh_source.h>

#include <khamsin/internal/mesh/box_source.h>

namespace khamsin::internal {

MeshSource read_mesh_source(const Section &section, unsigned dim) {
  const std::string source = section.choice("Source", "box", {"box"}, "Where the mesh comes from.");
  const MeshSettings settings = read_mesh_settings(section, dim);
  return read_box_source(section.active_if(source == "box"), settings);
}

} // namespace khamsin::internal
