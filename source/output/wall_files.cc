#include <khamsin/internal/output/wall_files.h>

#include <khamsin/internal/mesh/forest/face_order.h>
#include <khamsin/internal/output/csv_row.h>
#include <khamsin/internal/output/face_points.h>
#include <khamsin/internal/output/file_names.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

LagrangeLayout wall_layout(const Mesh &mesh) {
  const unsigned order = mesh.coarse().order;
  const bool needs_more_segments = mesh.dim() == 2 && order > 1; // to look smooth
  LagrangeLayout layout{mesh.dim() - 1, needs_more_segments ? 4 * order : order, {}};
  for (const std::string_view name : wall_quantity_names)
    layout.fields.push_back({std::string(name), 1});
  return layout;
}

/// In the order that makes ParaView's normals point out of the fluid, as ours do.
std::vector<Vector3> oriented_face_points(unsigned dim, unsigned face, const std::vector<double> &grid) {
  std::vector<Vector3> points = face_points(dim, face, grid);
  if ((face_side(face) == 0) != (face_axis(face) == 1))
    for (Vector3 &point : points)
      point[face_tangent_axes(face)[0]] *= -1;
  return points;
}

} // namespace

WallFiles::WallFiles(const OutputFolder &folder, const Mesh &mesh, unsigned boundary)
    : folder(folder), mesh(mesh), name(mesh.coarse().boundary_names[boundary]),
      series(folder, file_names::wall_stem(name), wall_layout(mesh)) {}

void WallFiles::write(std::span<const double> times, const WallAverages &averages) const {
  write_table(averages);
  const std::vector<double> grid = series.layout().grid();
  series.write(times, averages.faces().size(), [&](std::size_t index, std::vector<float> &values) {
    const WallFace &wall = averages.faces()[index];
    const WallQuantities quantities = averages.mean(index);
    for (const Vector3 &reference : oriented_face_points(mesh.dim(), wall.face, grid)) {
      const Vector3 position = mesh.geometry(wall.cell).position(reference);
      values.insert(values.end(), quantities.begin(), quantities.end());
      values.insert(values.end(), std::begin(position.entries), std::end(position.entries));
    }
  });
}

void WallFiles::write_table(const WallAverages &averages) const {
  constexpr std::size_t n_geometry_columns = 7;
  struct Row {
    CellId cell;
    unsigned face;
    std::array<double, n_geometry_columns + wall_quantity_names.size()> values;
  };
  std::vector<Row> rows;
  for (const auto &[cell, face, boundary, x, normal, area] : averages.faces()) {
    const WallQuantities quantities = averages.mean(rows.size());
    rows.push_back({mesh.id(cell), face, {x[0], x[1], x[2], area, normal[0], normal[1], normal[2]}});
    std::copy(quantities.begin(), quantities.end(), rows.back().values.begin() + n_geometry_columns);
  }
  rows = folder.communicator().gather(rows);
  std::ranges::sort(rows, {},
                    [this](const Row &row) { return boundary_face_order(row.cell, row.face, mesh.dim()); });

  std::string text = "x,y,z,area,normal_x,normal_y,normal_z";
  for (const std::string_view quantity : wall_quantity_names)
    text.append(",").append(quantity);
  text += '\n';
  for (const Row &row : rows)
    append_csv_row(text, row.values);
  folder.replace(file_names::wall_table(name), text);
}

} // namespace khamsin::internal
