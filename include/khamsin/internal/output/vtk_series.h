#pragma once

#include <khamsin/internal/output/lagrange_cells.h>
#include <khamsin/internal/output/output_folder.h>

namespace khamsin::internal {

/// STEM.pvd and the files that it lists. Each rank writes its cells in pieces of bounded size. A piece is a
/// file of its own, since VTK's reader misnumbers the points of curved hexahedra in files with several.
class VtkSeries {
public:
  /// Appends the values of one of this rank's cells, as vtu_piece_text() wants them.
  using CellValues = std::function<void(std::size_t cell, std::vector<float> &values)>;

  VtkSeries(const OutputFolder &folder, std::string stem, LagrangeLayout layout)
      : folder(folder), stem(std::move(stem)), cell_layout(std::move(layout)) {}

  const LagrangeLayout &layout() const { return cell_layout; }

  /// Collective. `times` are those of all outputs so far, this one last.
  void write(std::span<const double> times, std::size_t n_cells, const CellValues &append_cell) const;
  /// Lists those of the outputs at `times` that the series has: a resumed run may have switched it on.
  void write_index(std::span<const double> times) const;

private:
  /// Returns the number of pieces on all ranks.
  std::size_t write_pieces(unsigned number, std::size_t n_cells, const CellValues &append_cell) const;

  const OutputFolder &folder;
  std::string stem;
  LagrangeLayout cell_layout;
  mutable std::vector<bool> has_output; ///< so that each file is looked for once
};

} // namespace khamsin::internal
