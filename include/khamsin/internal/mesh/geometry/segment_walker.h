#pragma once

#include <khamsin/internal/mesh/mesh.h>

#include <optional>

namespace khamsin::internal {

/// A straight path, and how far along it a walk has come.
struct Segment {
  CellIndex cell;    ///< that holds position()
  Vector3 reference; ///< of position(); never outside the reference cell
  Vector3 origin;
  Vector3 path;
  double fraction = 0;

  Vector3 position() const { return origin + fraction * path; }
};

/// Follows straight paths through cells. It knows nothing of particles.
///
/// A path leaves a cell only if it would pass a face by more than round_off(), so one that runs along a face
/// stays on one side. Reference coordinates are carried over a face, never searched for, so there is no gap
/// between cells to fall into.
class SegmentWalker {
public:
  explicit SegmentWalker(const Mesh &mesh);

  /// Advances the segment through one cell, which may be any rank's: to the face that is returned, or with
  /// `no_face` to its end. Empty on failure.
  std::optional<unsigned> pass(Segment &segment, const CellGeometry &geometry, double final_step) const;
  static constexpr unsigned no_face = 6;

  double round_off() const { return tolerance; }
  /// The largest change of reference coordinates after which Newton's method needs no further step in an
  /// owned cell.
  double final_newton_step(CellIndex cell) const { return final_steps[cell]; }
  double final_newton_step(const CellGeometry &geometry) const;

private:
  const Mesh &mesh;
  double tolerance;
  std::vector<double> final_steps;
};

} // namespace khamsin::internal
