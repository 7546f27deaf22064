#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <memory>
#include <string>

namespace khamsin::testing {

/// The mesh that the body of a "Mesh" subsection describes.
std::unique_ptr<internal::Mesh>
make_mesh(unsigned dim, const std::string &settings, unsigned fluid_degree = 3,
          const internal::Communicator &communicator = internal::Communicator());

} // namespace khamsin::testing
