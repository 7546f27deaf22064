#pragma once

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/gas.h>

namespace khamsin::internal {

/// What the scheme does at one node of an open boundary.
struct BoundaryNode {
  CellIndex cell;
  unsigned face;
  Vector3 position;
  Vector3 area;         ///< the node's share, outwards, depth included
  double mass_flow = 0; ///< out through it, by the numerical flux
  FluidPoint outer{};   ///< at an inlet or a pressure outlet, the fluid that crosses

  Vector3 inward_normal() const { return (-1 / norm(area)) * area; }
};

/// The nodes of a boundary face of an owned cell, in the order of DgSpace::face_nodes, without a state.
std::vector<BoundaryNode> nodes_of_boundary_face(const DgSpace &space, CellIndex cell, unsigned face);

} // namespace khamsin::internal
