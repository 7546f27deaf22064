#include <support/meshes.h>

#include <khamsin/internal/base/random.h>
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

std::unique_ptr<internal::Mesh> refine_at_random(std::unique_ptr<internal::Mesh> mesh, unsigned levels,
                                                 double fraction, std::uint64_t seed) {
  using namespace internal;
  for (unsigned round = 0; round < levels; ++round) {
    std::vector<LevelChange> changes;
    for (const CellId cell : mesh->owned_ids())
      changes.push_back(RandomStream(seed, "refinement", round, cell).uniform() < fraction
                            ? LevelChange::refine
                            : LevelChange::keep);
    mesh = std::make_unique<Mesh>(*mesh, std::move(changes));
  }
  return mesh;
}

} // namespace khamsin::testing
