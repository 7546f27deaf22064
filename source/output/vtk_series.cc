#include <khamsin/internal/output/vtk_series.h>

#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/file_writing.h>

#include <fmt/core.h>

namespace khamsin::internal {

void VtkSeries::write(std::span<const double> times, std::size_t n_cells,
                      const CellValues &append_cell) const {
  const auto number = static_cast<unsigned>(times.size() - 1);
  folder.make_subfolder(file_names::series_folder);
  std::vector<std::string> pieces(write_pieces(number, n_cells, append_cell));
  for (std::size_t piece = 0; piece < pieces.size(); ++piece)
    pieces[piece] = file_names::vtk_piece(stem, number, piece);
  // In this order, nothing is listed before it is whole.
  folder.replace(fmt::format("{}/{}", file_names::series_folder, file_names::vtk_record(stem, number)),
                 vtu_record_text(cell_layout, pieces));
  write_index(times);
}

std::size_t VtkSeries::write_pieces(unsigned number, std::size_t n_cells,
                                    const CellValues &append_cell) const {
  constexpr std::size_t points_per_piece = 1U << 17U;
  const std::size_t cells_per_piece = points_per_piece / cell_layout.points_per_cell() + 1;
  const std::uint64_t n_pieces = (n_cells + cells_per_piece - 1) / cells_per_piece;
  const Communicator &ranks = folder.communicator();
  std::size_t piece = ranks.sum_before(n_pieces);
  ranks.collectively([&] {
    std::vector<float> values;
    for (std::size_t first = 0; first < n_cells; first += cells_per_piece, ++piece) {
      values.clear();
      for (std::size_t cell = first; cell < std::min(first + cells_per_piece, n_cells); ++cell)
        append_cell(cell, values);
      replace_file(folder.path() / file_names::series_folder / file_names::vtk_piece(stem, number, piece),
                   vtu_piece_text(cell_layout, values));
    }
  });
  return ranks.sum(n_pieces);
}

void VtkSeries::write_index(std::span<const double> times) const {
  std::error_code missing;
  while (has_output.size() < times.size())
    has_output.push_back(folder.communicator().is_root() &&
                         exists(folder.path() / file_names::series_folder /
                                    file_names::vtk_record(stem, static_cast<unsigned>(has_output.size())),
                                missing));
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                     "<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n";
  for (unsigned number = 0; number < times.size(); ++number)
    if (has_output[number])
      text += fmt::format("    <DataSet timestep=\"{}\" part=\"0\" file=\"{}/{}\"/>\n", times[number],
                          file_names::series_folder, file_names::vtk_record(stem, number));
  folder.replace(file_names::vtk_index(stem), text + "  </Collection>\n</VTKFile>\n");
}

} // namespace khamsin::internal
