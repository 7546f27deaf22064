#include <simulation/hosted_case.h>

#include <khamsin/deal_ii_editor.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

namespace khamsin {
namespace {

/// A wave of density that a uniform flow carries around the unit square.
struct CarriedWave : dealii::Function<2> {
  explicit CarriedWave(double time) : dealii::Function<2>(4, time) {}

  double value(const Point<2> &x, unsigned component) const override {
    const double density = 1 + 0.2 * std::sin(2 * std::numbers::pi * (x[0] + x[1] - 1.5 * get_time()));
    return std::array{density, density, 0.5 * density, 1 / 0.4 + 0.625 * density}.at(component);
  }
};

/// Its gas is uniform until the wave is set, and carries tracers.
struct DrivenCase {
  explicit DrivenCase(const std::vector<std::string> &overrides = {}) {
    options.output_folder = folder.path / "run";
    options.quiet = true;
    options.overrides = overrides;
  }

  SharedFolder folder;
  std::filesystem::path file = folder.write(
      "case.prm", "subsection Initial state\nset Density = 1\nset Velocity = 1, 0.5\nset Pressure = 1\nend\n"
                  "subsection Fluid\nset Gas constant = 0.004\nset Shock capturing = none\nend\n"
                  "subsection Time\nset End time = 0.03\nend\nsubsection Output\nset Interval = 0.01\nend\n"
                  "subsection Particles\nset Drag model = none\nset Heat model = none\nend\n"
                  "subsection Coupling\nset Mode = one-way\nend\nsubsection Cloud dust\nset Parcels = 50\n"
                  "set Volume fraction = 1e-6\nset Diameter = 1e-4\nset Material density = 1000\n"
                  "set Specific heat = 800\nend\n");
  SimulationOptions options;
};

void grow_periodic_square(Triangulation<2> &triangulation) {
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2);
  for (const int axis : {0, 1})
    join_sides<2>(triangulation, 0, 0, axis);
  triangulation.refine_global(2);
}

void set_wave(Simulation &simulation) {
  DealIIEditor<2> editor(simulation);
  auto wave = editor.solution();
  dealii::VectorTools::interpolate(editor.mapping(), editor.dof_handler(), CarriedWave(simulation.time()),
                                   wave);
  editor.set_solution(wave);
}

double error_of_wave(const Simulation &simulation) {
  const DealIIView<2> view(simulation);
  dealii::Vector<double> errors;
  dealii::VectorTools::integrate_difference(view.mapping(), view.dof_handler(), view.solution(),
                                            CarriedWave(simulation.time()), errors, dealii::QGauss<2>(4),
                                            dealii::VectorTools::Linfty_norm);
  return mpi::max(errors.linfty_norm(), MPI_COMM_WORLD);
}
// Cubics on cells an eighth of a wavelength wide. A wave that stood still would be off by 0.05.
constexpr double wave_tolerance = 5e-4;

std::map<unsigned, Point<2>> viewed_parcels(const Simulation &simulation) {
  const DealIIView<2> view(simulation);
  dealii::Particles::ParticleHandler<2> handler(view.triangulation(), view.mapping(),
                                                particle_properties::count);
  view.export_to(handler);
  for (const auto &parcel : handler)
    EXPECT_LT(parcel.get_location().distance(view.mapping().transform_unit_to_real_cell(
                  parcel.get_surrounding_cell(), parcel.get_reference_location())),
              1e-12);
  return locations(handler, MPI_COMM_WORLD);
}

template <int dim>
double volume_of(const Simulation &simulation) {
  const DealIIView<dim> view(simulation);
  const dealii::FE_Q<dim> element(1);
  dealii::FEValues<dim> values(view.mapping(), element, dealii::QGauss<dim>(6), dealii::update_JxW_values);
  double volume = 0;
  for (const auto &cell : view.triangulation().active_cell_iterators())
    if (cell->is_locally_owned()) {
      values.reinit(cell);
      volume = std::accumulate(values.get_JxW_values().begin(), values.get_JxW_values().end(), volume);
    }
  return mpi::sum(volume, MPI_COMM_WORLD);
}

TEST(DrivenSimulationParallel, CarriesAWaveAndParcelsThroughTheProgramsRefinements) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  grow_periodic_square(triangulation);
  refine_near<2>(triangulation, {}, 0.2);
  const DrivenCase given;
  Simulation simulation(triangulation, given.file, given.options);
  EXPECT_EQ(DealIIView<2>(simulation).triangulation().n_global_active_cells(),
            triangulation.n_global_active_cells());
  set_wave(simulation);
  const auto starts = viewed_parcels(simulation);
  unsigned n_steps = 0, n_changes = 0;
  simulation.call_after_mesh_change([&] { ++n_changes; });
  simulation.call_after_step([&] {
    if (++n_steps != 2)
      return;
    DealIIEditor<2> editor(simulation);
    editor.refine_and_coarsen([](auto &lent) {
      for (const auto &cell : lent.active_cell_iterators())
        if (cell->center().distance({0.5, 0.5}) < 0.1)
          cell->set_refine_flag();
        else
          cell->set_coarsen_flag();
    });
    EXPECT_EQ(editor.dof_handler().n_dofs(), (64U + 4 * 3) * 4 * 16);
  });
  EXPECT_TRUE(simulation.step());
  EXPECT_EQ(n_steps, 1U);
  const DealIIView<2> early(simulation);
  simulation.advance_to(0.0137);
  EXPECT_NEAR(simulation.time(), 0.0137, 1e-17);
  expect_refusal("Make a new one", [&] { early.dof_handler(); });
  simulation.advance_to(std::nextafter(0.02, 0));
  while (simulation.step()) {
  }
  EXPECT_EQ(simulation.time(), 0.03);
  EXPECT_EQ(n_changes, 1U);
  EXPECT_LT(error_of_wave(simulation), wave_tolerance);
  const auto ends = viewed_parcels(simulation);
  ASSERT_EQ(ends.size(), 50U);
  for (const auto &[id, end] : ends)
    EXPECT_LT(end.distance({std::fmod(starts.at(id)[0] + 0.03, 1), std::fmod(starts.at(id)[1] + 0.015, 1)}),
              1e-13);

  SimulationOptions options = given.options;
  options.resume = true;
  options.overrides = {"Time/End time = 0.04"};
  Simulation resumed(triangulation, given.file, options);
  EXPECT_EQ(resumed.time(), 0.03);
  resumed.run();
  EXPECT_EQ(DealIIView<2>(resumed).triangulation().n_global_active_cells(), 76U);
  EXPECT_LT(error_of_wave(resumed), wave_tolerance);
}

TEST(DrivenSimulationParallel, AnImplicitSchemeForgetsTheGasThatIsReplaced) {
  Triangulation<2> triangulation;
  grow_periodic_square(triangulation);
  const DrivenCase given({"Time/Scheme = bdf3", "Time/Time step = 2e-3"});
  Simulation simulation(triangulation, given.file, given.options);
  simulation.advance_to(0.006);
  set_wave(simulation);
  simulation.advance_to(0.016);
  EXPECT_LT(error_of_wave(simulation), wave_tolerance);
}

TEST(DrivenSimulationParallel, CallsBackAfterItsOwnAdaptations) {
  Triangulation<2> triangulation;
  grow_periodic_square(triangulation);
  const DrivenCase given({"Mesh/Adaptation/Levels = 1", "Mesh/Adaptation/Follow clouds = false",
                          "Time/Time step = 1e-3", "Mesh/Adaptation/Least level = t > 0.015"});
  Simulation simulation(triangulation, given.file, given.options);
  std::vector<std::uint64_t> sizes;
  simulation.call_after_mesh_change(
      [&] { sizes.push_back(DealIIView<2>(simulation).triangulation().n_global_active_cells()); });
  simulation.run();
  EXPECT_EQ(sizes, std::vector<std::uint64_t>{256});
}

TEST(DrivenSimulationParallel, TakesTheShapeOfManifoldsOrOfAMapping) {
  const DrivenCase given({"Boundary default/Type = slip wall", "Initial state/Velocity = 0, 0, 0"});
  DistributedHost<3> shell(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(shell, {}, 1, 2, 6);
  shell.refine_global(1);
  refine_near<3>(shell, {1.5, 0.5, 0.5}, 0.6);
  const Simulation round(shell, given.file, given.options);
  EXPECT_NEAR(volume_of<3>(round) / (28 * std::numbers::pi / 3), 1, 1e-4);
  const DealIIView<3> view(round);
  EXPECT_EQ(view.triangulation().n_global_active_cells(), shell.n_global_active_cells());
  for (const auto &cell : view.triangulation().active_cell_iterators())
    if (cell->is_locally_owned() && cell->level() == 1) {
      EXPECT_LT(cell->parent()->center().distance({1.5, 0.5, 0.5}), 0.8);
    }

  Triangulation<2> square;
  dealii::GridGenerator::subdivided_hyper_cube(square, 3);
  dealii::MappingQCache<2> mapping(2);
  mapping.initialize(
      dealii::MappingQ<2>(2), square,
      [](const auto &, const Point<2> &x) { return Point<2>(x[0], x[1] * (1 + x[0] * x[0])); }, false);
  EXPECT_NEAR(volume_of<2>(Simulation(mapping, square, given.file, given.options)), 4. / 3, 1e-13);
}

TEST(DrivenSimulationParallel, MisuseIsRefusedAndChangesNothing) {
  Triangulation<2> triangulation;
  grow_periodic_square(triangulation);
  const DrivenCase given;
  SimulationOptions refined = given.options;
  refined.overrides = {"Mesh/Refinements = 1"};
  expect_refusal("Refinements", [&] { Simulation(triangulation, given.file, refined); });

  Simulation simulation(triangulation, given.file, given.options);
  set_wave(simulation);
  {
    DealIIEditor<2> editor(simulation);
    auto values = editor.solution();
    values *= -1;
    expect_refusal("must be positive", [&] { editor.set_solution(values); });
    expect_refusal("locally owned", [&] { editor.set_solution({}); });
    expect_refusal("Only set flags",
                   [&] { editor.refine_and_coarsen([](auto &lent) { lent.refine_global(1); }); });
    editor.refine_and_coarsen([](auto &) {});
    EXPECT_EQ(editor.triangulation().n_global_active_cells(), 64U);
  }
  expect_refusal("End time", [&] { simulation.advance_to(1); });
  simulation.call_after_step([&] { expect_refusal("callback", [&] { simulation.step(); }); });
  simulation.advance_to(0.01);
  expect_refusal("cannot advance", [&] { simulation.advance_to(0.005); });
  simulation.run();
  EXPECT_LT(error_of_wave(simulation), wave_tolerance);
  expect_refusal("has ended", [&] { set_wave(simulation); });
}

} // namespace
} // namespace khamsin
