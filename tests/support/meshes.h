#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <memory>
#include <string>

namespace khamsin::testing {

/// The mesh that the body of a "Mesh" subsection describes.
std::unique_ptr<internal::Mesh>
make_mesh(unsigned dim, const std::string &settings, unsigned fluid_degree = 3,
          const internal::Communicator &communicator = internal::Communicator());

/// `mesh` after `levels` rounds, in each of which about `fraction` of the cells are refined, the same ones on
/// any number of ranks.
std::unique_ptr<internal::Mesh> refine_at_random(std::unique_ptr<internal::Mesh> mesh, unsigned levels,
                                                 double fraction = 0.3, std::uint64_t seed = 1);

} // namespace khamsin::testing
