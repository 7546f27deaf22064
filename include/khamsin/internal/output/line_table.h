#pragma once

#include <khamsin/internal/mesh/geometry/point_location.h>
#include <khamsin/internal/output/grid_sampler.h>
#include <khamsin/internal/output/output_folder.h>
#include <khamsin/internal/output/output_settings.h>

namespace khamsin::internal {

/// line_NAME.csv: the fluid at those points of a line that lie in the mesh. Collective.
class LineTable {
public:
  /// Throws InputError if there are none.
  LineTable(LineSettings settings, const OutputFolder &folder, const DgSpace &space,
            const EquationOfState &gas, const PointLocator &locator);

  void write(unsigned number, double time, const NodalField &state) const;

private:
  struct OwnedPoint {
    unsigned index;
    Location location;
  };
  Vector3 position(unsigned index) const;

  LineSettings line;
  const OutputFolder &folder;
  const DgSpace &space;
  EquationOfState gas;
  std::vector<OwnedPoint> owned_points;
};

} // namespace khamsin::internal
