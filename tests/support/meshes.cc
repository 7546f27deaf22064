#include <support/meshes.h>

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

namespace khamsin::testing {

std::unique_ptr<internal::Mesh> make_mesh(unsigned dim, const std::string &settings, unsigned fluid_degree,
                                          const internal::Communicator &communicator) {
  const auto file = internal::ParameterFile::parse(settings);
  const internal::MeshSource source = internal::read_mesh_source(file.root(), dim);
  file.finish();
  return std::make_unique<internal::Mesh>(source(communicator, fluid_degree), communicator);
}

} // namespace khamsin::testing
