#include <simulation/hosted_case.h>

#include <khamsin/deal_ii_view.h>

#include <deal.II/base/quadrature_lib.h>

#include <array>
#include <fstream>
#include <sstream>

namespace khamsin {
namespace {

/// A frozen gas on a curved mesh.
struct ViewedCase {
  explicit ViewedCase(const std::string &further_text)
      : file(folder.write(
            "case.prm",
            "subsection Mesh\nset Lower corner = 0, 0\nset Upper corner = 1, 1\nset Cells = 3, 2\n"
            "set Refinements = 2\nset Mapping = x, y*(1 + x^2)\nend\nsubsection Fluid\nset Frozen = "
            "true\nend\n"
            "subsection Initial state\nset Density = 1 + x + 2*y\nset Velocity = 3, -4\nset Pressure = "
            "40\nend\n"
            "subsection Boundary default\nset Type = slip wall\nend\n" +
                further_text)) {}

  SharedFolder folder;
  std::filesystem::path file;
};

void expect_the_given_gas(const DealIIView<2> &view) {
  dealii::FEValues<2> values(view.mapping(), view.dof_handler().get_fe(), dealii::QGauss<2>(4),
                             dealii::update_values | dealii::update_quadrature_points |
                                 dealii::update_JxW_values);
  std::vector<double> found(values.n_quadrature_points);
  double area = 0, largest_error = 0;
  for (const auto &cell : view.dof_handler().active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    values.reinit(cell);
    for (unsigned component = 0; component < 4; ++component) {
      values[dealii::FEValuesExtractors::Scalar(component)].get_function_values(view.solution(), found);
      for (const unsigned q : values.quadrature_point_indices()) {
        const double density = 1 + values.quadrature_point(q)[0] + 2 * values.quadrature_point(q)[1];
        const std::array exact{density, 3 * density, -4 * density, 100 + 12.5 * density};
        largest_error = std::max(largest_error, std::abs(found[q] / exact[component] - 1));
      }
    }
    for (const double share : values.get_JxW_values())
      area += share;
  }
  EXPECT_LT(largest_error, 1e-13);
  EXPECT_NEAR(dealii::Utilities::MPI::sum(area, MPI_COMM_WORLD), 4. / 3, 1e-13);
}

TEST(DealIIViewParallel, ShowsTheCurvedMeshAndTheSolution) {
  const ViewedCase given("subsection Time\nset End time = 0\nend\n");
  const Simulation simulation(given.file);
  EXPECT_THROW(DealIIView<3>{simulation}, std::invalid_argument);
  expect_the_given_gas(DealIIView<2>(simulation));
}

TEST(DealIIViewParallel, ShowsAnAdaptedMesh) {
  const ViewedCase given("subsection Time\nset End time = 0\nend\n");
  SimulationOptions options;
  options.overrides = {"Mesh/Adaptation/Levels = 2", "Mesh/Adaptation/Least level = x < 0.2 ? 2 : 0"};
  options.output_folder = given.folder.path / "run";
  options.quiet = true;
  Simulation simulation(given.file, options);
  simulation.run();
  const DealIIView<2> view(simulation);
  EXPECT_EQ(view.triangulation().n_global_levels(), 5U);
  EXPECT_LT(view.triangulation().n_global_active_cells(), 6U << 8U);
  expect_the_given_gas(view);
}

TEST(DealIIViewParallel, ShowsTheSolutionAfterARepartition) {
  const ViewedCase given("subsection Injector crowd\nset Boundary = bottom\nset Velocity = 0, 1\n"
                         "set Parcels per second = 1e7\nset Mass flux = 0.1\nset Diameter = 1e-4\n"
                         "set Material density = 2500\nset Specific heat = 800\nend\n"
                         "subsection Time\nset End time = 4e-3\nset Time step = 1e-4\nend\n");
  SimulationOptions options;
  options.output_folder = given.folder.path / "run";
  options.quiet = true;
  Simulation simulation(given.file, options);
  simulation.run();

  std::ostringstream summary;
  summary << std::ifstream(options.output_folder / "summary.json").rdbuf();
  const bool has_kept_its_division = summary.str().find("\"repartitions\": 0,") != std::string::npos;
  EXPECT_EQ(has_kept_its_division, dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) == 1);
  expect_the_given_gas(DealIIView<2>(simulation));
}

} // namespace
} // namespace khamsin
