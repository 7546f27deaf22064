#include <khamsin/deal_ii_view.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

namespace khamsin {
namespace {

TEST(DealIIViewParallel, ShowsTheCurvedMeshAndTheSolution) {
  const auto file =
      std::filesystem::temp_directory_path() / ("khamsin_view_" + std::to_string(getpid()) + ".prm");
  std::ofstream(file)
      << "subsection Mesh\nset Lower corner = 0, 0\nset Upper corner = 1, 1\nset Cells = 3, 2\n"
         "set Refinements = 2\nset Mapping = x, y*(1 + x^2)\nend\n"
         "subsection Initial state\nset Density = 1 + x + 2*y\nset Pressure = 1\nend\n"
         "subsection Boundary default\nset Type = slip wall\nend\nsubsection Time\nset End time = 0\nend\n";
  const Simulation simulation(file);
  std::filesystem::remove(file);
  EXPECT_THROW(DealIIView<3>{simulation}, std::invalid_argument);

  const DealIIView<2> view(simulation);
  dealii::FEValues<2> values(view.mapping(), view.dof_handler().get_fe(), dealii::QGauss<2>(4),
                             dealii::update_values | dealii::update_quadrature_points |
                                 dealii::update_JxW_values);
  std::vector<double> densities(values.n_quadrature_points);
  double area = 0;
  for (const auto &cell : view.dof_handler().active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      values[dealii::FEValuesExtractors::Scalar(0)].get_function_values(view.solution(), densities);
      for (const unsigned q : values.quadrature_point_indices()) {
        EXPECT_NEAR(densities[q], 1 + values.quadrature_point(q)[0] + 2 * values.quadrature_point(q)[1],
                    1e-12);
        area += values.JxW(q);
      }
    }
  EXPECT_NEAR(dealii::Utilities::MPI::sum(area, MPI_COMM_WORLD), 4. / 3, 1e-13);
}

} // namespace
} // namespace khamsin
