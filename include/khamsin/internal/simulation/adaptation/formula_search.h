#pragma once

#include <khamsin/internal/input/formula.h>
#include <khamsin/internal/mesh/mesh.h>

namespace khamsin::internal {

/// Looks for values of a formula in x, y, z, t anywhere in a cell, down to half the width of the finest
/// cells. Interval arithmetic rules most of the cell out at once.
struct FormulaSearch {
  const Formula &formula;
  unsigned component;
  double time;
  unsigned finest_level;

  double at(const Vector3 &point) const {
    return formula.evaluate(std::array{point[0], point[1], point[2], time}, component);
  }
  bool finds_value_outside(const Interval &allowed, const Mesh &mesh, CellIndex cell) const;
};

inline bool varies_in_space(const Formula &formula) {
  return formula.depends_on("x") || formula.depends_on("y") || formula.depends_on("z");
}

} // namespace khamsin::internal
