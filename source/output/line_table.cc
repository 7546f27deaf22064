#include <khamsin/internal/output/line_table.h>

#include <khamsin/internal/output/csv_row.h>
#include <khamsin/internal/output/file_names.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {

LineTable::LineTable(LineSettings settings, const OutputFolder &folder, const DgSpace &space,
                     const EquationOfState &gas, const PointLocator &locator)
    : line(std::move(settings)), folder(folder), space(space), gas(gas) {
  for (unsigned index = 0; index < line.n_points; ++index)
    if (const std::optional<Location> location = locator.locate(position(index)))
      owned_points.push_back({index, *location});
  if (!folder.communicator().any(!owned_points.empty()))
    line.origin.fail(
        fmt::format("No point of the line from {} to {} lies in the mesh. Change From, To or Points.",
                    describe_point(line.from, space.dim()), describe_point(line.to, space.dim())));
}

Vector3 LineTable::position(unsigned index) const {
  if (index == 0)
    return line.from;
  const unsigned last = line.n_points - 1;
  return index == last ? line.to : line.from + (static_cast<double>(index) / last) * (line.to - line.from);
}

void LineTable::write(unsigned number, double time, const NodalField &state) const {
  struct Row {
    unsigned index;
    GridSample fluid;
  };
  std::vector<Row> rows;
  for (const auto &[index, location] : owned_points) {
    const auto along = [&reference = location.reference](unsigned axis) {
      return std::span(&reference[axis], 1);
    };
    const GridSampler sampler(space, gas, {along(0), along(1), along(2)});
    rows.push_back({index, sampler.sample(state, location.cell).front()});
  }
  rows = folder.communicator().gather(rows);
  std::sort(rows.begin(), rows.end(), [](const Row &a, const Row &b) { return a.index < b.index; });

  std::string text;
  for (const Row &row : rows) {
    const Vector3 point = position(row.index);
    std::array<double, 4 + std::tuple_size_v<GridSample>> values{time, point[0], point[1], point[2]};
    std::copy(row.fluid.begin(), row.fluid.end(), values.begin() + 4);
    append_csv_row(text, values);
  }
  folder.add_rows(file_names::line_table(line.name), number,
                  "time,x,y,z,density,velocity_x,velocity_y,velocity_z,pressure,temperature,mach\n", text);
}

} // namespace khamsin::internal
