#pragma once

#include <khamsin/internal/output/vtk_series.h>
#include <khamsin/internal/output/wall_averages.h>

namespace khamsin::internal {

/// wall_NAME.csv, with the newest averages, and wall_NAME.pvd, with those of every output. Collective.
class WallFiles {
public:
  WallFiles(const OutputFolder &folder, const Mesh &mesh, unsigned boundary);

  /// `times` are those of all outputs so far, this one last.
  void write(std::span<const double> times, const WallAverages &averages) const;
  void write_index(std::span<const double> times) const { series.write_index(times); }
  const std::string &boundary_name() const { return name; }

private:
  void write_table(const WallAverages &averages) const;

  const OutputFolder &folder;
  const Mesh &mesh;
  std::string name;
  VtkSeries series;
};

} // namespace khamsin::internal
