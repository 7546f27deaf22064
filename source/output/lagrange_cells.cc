// The only file of the module that includes deal.II, which is slow to compile.
#include <khamsin/internal/output/lagrange_cells.h>

#include <deal.II/base/data_out_base.h>

#include <sstream>

namespace khamsin::internal {
namespace {

/// The fields in the terms of DataOutBase.
struct PatchFields {
  explicit PatchFields(const LagrangeLayout &layout) {
    for (const auto &[name, n_components] : layout.fields) {
      const auto first = static_cast<unsigned>(names.size());
      names.insert(names.end(), n_components, name);
      if (n_components > 1)
        groups.emplace_back(first, first + n_components - 1, name,
                            n_components == 9
                                ? dealii::DataComponentInterpretation::component_is_part_of_tensor
                                : dealii::DataComponentInterpretation::component_is_part_of_vector);
    }
  }

  std::vector<std::string> names;
  std::vector<std::tuple<unsigned, unsigned, std::string,
                         dealii::DataComponentInterpretation::DataComponentInterpretation>>
      groups;
};

dealii::DataOutBase::VtkFlags lagrange_flags(const LagrangeLayout &layout) {
  dealii::DataOutBase::VtkFlags flags;
  flags.print_date_and_time = false;
  flags.write_higher_order_cells = layout.dim > 1; // deal.II 9.4 misnumbers the points of curves
#if DEAL_II_VERSION_GTE(9, 5, 0)
  flags.compression_level = dealii::DataOutBase::CompressionLevel::best_speed;
#else
  flags.compression_level = dealii::DataOutBase::VtkFlags::best_speed;
#endif
  return flags;
}

template <int dim>
void write_patches(const LagrangeLayout &layout, std::span<const float> values, std::ostream &stream) {
  const unsigned n_points = layout.points_per_cell(), n_values = layout.values_per_point();
  std::vector<dealii::DataOutBase::Patch<dim, 3>> patches(values.size() / n_points / n_values);
  const float *next = values.data();
  for (auto &patch : patches) {
    patch.patch_index = &patch - patches.data();
    patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
    patch.n_subdivisions = layout.order;
    patch.points_are_available = true; // as the last three rows of the data
    patch.data.reinit(n_values, n_points, true);
    for (unsigned point = 0; point < n_points; ++point)
      for (unsigned value = 0; value < n_values; ++value)
        patch.data(value, point) = *next++;
  }
  const PatchFields fields(layout);
  dealii::DataOutBase::write_vtu(patches, fields.names, fields.groups, lagrange_flags(layout), stream);
}

/// A stream that reports a lack of memory, and whose numbers do not depend on the locale.
std::ostringstream vtu_stream() {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.exceptions(std::ios::badbit);
  return stream;
}

} // namespace

unsigned LagrangeLayout::values_per_point() const {
  unsigned count = 3;
  for (const PointField &field : fields)
    count += field.n_components;
  return count;
}

std::vector<double> LagrangeLayout::grid() const {
  std::vector<double> points;
  for (unsigned i = 0; i <= order; ++i)
    points.push_back(2. * i / order - 1);
  return points;
}

std::string vtu_piece_text(const LagrangeLayout &layout, std::span<const float> values) {
  std::ostringstream stream = vtu_stream();
  const auto write = layout.dim == 1   ? write_patches<1>
                     : layout.dim == 2 ? write_patches<2>
                                       : write_patches<3>;
  write(layout, values, stream);
  return std::move(stream).str();
}

std::string vtu_record_text(const LagrangeLayout &layout, const std::vector<std::string> &pieces) {
  std::ostringstream stream = vtu_stream();
  const PatchFields fields(layout);
  dealii::DataOutBase::write_pvtu_record(stream, pieces, fields.names, fields.groups, lagrange_flags(layout));
  std::string text = std::move(stream).str();
  // Whatever the flags say, a comment gives the date. Without it the same run gives the same bytes.
  if (const std::size_t comment = text.find("<!--"); comment < text.find("<VTKFile"))
    text.erase(comment, text.find("<VTKFile") - comment);
  return text;
}

} // namespace khamsin::internal
