#pragma once

#include <khamsin/internal/input/section.h>
#include <khamsin/internal/mesh/coarse_mesh.h>

namespace khamsin::internal {

class Communicator;
class MemoryRoom;

struct PeriodicPairs {
  std::vector<std::array<std::string, 2>> names;
  Origin origin;
};

/// The keys of "Mesh" that several sources share.
struct MeshSettings {
  unsigned dim = 2;
  std::vector<unsigned> cells; ///< empty if not set
  unsigned refinements = 0;
  std::optional<unsigned> order;
  double depth = 1;
  PeriodicPairs periodic;
  Origin origin;

  /// A mesh that has these settings and no cells yet.
  CoarseMesh empty_mesh(unsigned default_order) const;
  /// Throws InputError if a mesh of so many cells before refinement is beyond the limits. Collective.
  void check_size(double n_coarse_cells, const Communicator &communicator) const;
  /// The same without communication, for cells that each take `extra_bytes` more on every rank.
  void check_size(double n_coarse_cells, double extra_bytes, int n_ranks, const MemoryRoom &room) const;
};

/// Only a generated mesh takes "Cells".
MeshSettings read_mesh_settings(const Section &section, unsigned dim, bool is_generated = false);

} // namespace khamsin::internal
