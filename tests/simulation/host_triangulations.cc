#include <simulation/hosted_case.h>

#include <khamsin/internal/simulation/host_triangulation.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/lac/affine_constraints.h>

#include <gtest/gtest.h>

#include <map>
#include <numbers>
#include <set>

namespace khamsin {
namespace {

/// A grain from each cell, after it has been dragged from rest for a second.
template <int dim>
struct DraggedGrains {
  template <typename Field>
  DraggedGrains(const Triangulation<dim> &triangulation, const std::string &text, unsigned order,
                const Field &velocity) {
    const dealii::MappingQ<dim> mapping(order);
    dealii::DoFHandler<dim> dofs(triangulation);
    dofs.distribute_dofs(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(2), dim));
    const ParticleCase file(text);
    ParticleSystem<dim> particles(mapping, dofs, file.path, {0, {"Coupling/Rescaling = exact"}});
    dealii::Particles::ParticleHandler<dim> handler;
    add_grains(mapping, triangulation, handler);
    starts = locations(handler, triangulation.get_communicator());
    particles.import_from(handler);
    const dealii::Vector<double> fluid = nodal_values(mapping, dofs, velocity);
    const auto is_x = nodal_values(mapping, dofs, [](const auto &, unsigned c) { return c == 0; });
    for (unsigned n = 0; n < 20; ++n) {
      particles.advance(fluid, fluid, 0.05);
      dealii::Vector<double> force(dofs.n_dofs());
      particles.add_force_to(force, dealii::AffineConstraints<double>());
      impulse += 0.05 * mpi::sum(force * is_x, triangulation.get_communicator());
    }
    particles.export_to(handler);
    ends = locations(handler, triangulation.get_communicator());
    counts = particles.counts();
  }

  std::map<unsigned, Point<dim>> starts, ends;
  ParticleCounts counts;
  double impulse = 0; ///< on the fluid, along x
};

/// Of a grain in a second, in a fluid of unit speed.
const double dragged_way = 1 + relaxation_time * std::expm1(-1 / relaxation_time);

template <int dim>
void expect_drift_around_the_unit_box(const Triangulation<dim> &triangulation, const std::string &text) {
  constexpr std::array wind{1.3, -0.9, 0.7};
  const DraggedGrains<dim> grains(triangulation, text, 1, [&](const auto &, unsigned c) { return wind[c]; });
  ASSERT_EQ(grains.ends.size(), triangulation.n_global_active_cells());
  for (const auto &[id, end] : grains.ends)
    for (unsigned axis = 0; axis < dim; ++axis)
      ASSERT_NEAR(end[axis], std::fmod(2 + grains.starts.at(id)[axis] + wind[axis] * dragged_way, 1), 1e-12);
  const double mass =
      7 * 1800 * std::numbers::pi / 6 * std::pow(grain_diameter, 3) * static_cast<double>(grains.ends.size());
  EXPECT_NEAR(grains.impulse / mass, wind[0] * std::expm1(-1 / relaxation_time), 1e-11);
}

template <int dim>
void drift_through_periodic_pairs(bool has_ids) {
  DistributedHost<dim> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(triangulation, dim == 2 ? 3 : 1, 0, 1, has_ids);
  for (unsigned axis = 0; axis < dim; ++axis)
    join_sides<dim>(triangulation, has_ids ? 2 * axis : 0, has_ids ? 2 * axis + 1 : 0, axis);
  triangulation.refine_global(dim - 1);
  refine_near<dim>(triangulation, {}, 0.3);
  refine_near<dim>(triangulation, {}, 0.15);
  expect_drift_around_the_unit_box(triangulation,
                                   dim == 2 && has_ids ? "subsection Mesh\nset Periodic = 1 : 0\nend\n" : "");
}

TEST(HostTriangulationParallel, GrainsCrossHangingFacesAndTheHostsPeriodicPairs) {
  drift_through_periodic_pairs<2>(true);
  drift_through_periodic_pairs<2>(false);
  drift_through_periodic_pairs<3>(true);
}

TEST(HostTriangulationParallel, EveryKindTakesThePeriodicKey) {
  const std::string text = "subsection Mesh\nset Periodic = 0 : 1, 2 : 3\nend\n";
  const auto grow = [](Triangulation<2> &triangulation) {
    dealii::GridGenerator::subdivided_hyper_cube(triangulation, 6, 0, 1, true);
    triangulation.refine_global(1);
    refine_near<2>(triangulation, {}, 0.3);
  };
  DistributedHost<2> distributed(MPI_COMM_WORLD);
  grow(distributed);
  expect_drift_around_the_unit_box(distributed, text);

  for (const bool has_artificial_cells : {false, true}) {
    using Shared = dealii::parallel::shared::Triangulation<2>;
    Shared shared(MPI_COMM_WORLD, Triangulation<2>::none, has_artificial_cells, Shared::partition_metis);
    grow(shared);
    expect_drift_around_the_unit_box(shared, text);
  }

  dealii::parallel::fullydistributed::Triangulation<2> parts(MPI_COMM_WORLD);
  parts.create_triangulation(
      dealii::TriangulationDescription::Utilities::create_description_from_triangulation(distributed,
                                                                                         MPI_COMM_WORLD));
  expect_drift_around_the_unit_box(parts, text);

  Triangulation<2> strips;
  dealii::GridGenerator::subdivided_hyper_cube(strips, 2, 0, 1, true);
  for (const auto &cell : strips.active_cell_iterators())
    cell->set_refine_flag(dealii::RefinementCase<2>::cut_x);
  strips.execute_coarsening_and_refinement();
  expect_drift_around_the_unit_box(strips, text);
}

TEST(HostTriangulationParallel, ASectorWithARotatedPairIsAPartOfTheRing) {
  const auto swirl = [](const Point<2> &x, unsigned c) { return c == 0 ? -1.2 * x[1] : 1.2 * x[0]; };
  DistributedHost<2> sector(MPI_COMM_WORLD);
  dealii::GridGenerator::quarter_hyper_shell(sector, {}, 1, 2, 2, true);
  const std::array quarter_turn{0., 1., -1., 0.};
  join_sides<2>(sector, 2, 3, 1, {2, 2, quarter_turn.data()});
  sector.refine_global(2);
  refine_near<2>(sector, {1.5, 0}, 0.4);
  const DraggedGrains<2> grains(sector, "subsection Boundary default\nset Type = outflow\nend\n", 2, swirl);

  // With z = x + i y, tau z'' + z' = 1.2 i z.
  using Complex = std::complex<double>;
  const Complex root = std::sqrt(Complex(1, 4.8 * relaxation_time)),
                slow = (root - 1.) / (2 * relaxation_time), fast = (-root - 1.) / (2 * relaxation_time);
  const Complex factor = (fast * std::exp(slow) - slow * std::exp(fast)) / (fast - slow);
  EXPECT_EQ(grains.counts.present + grains.counts.exited, grains.starts.size());
  EXPECT_GT(grains.counts.present, grains.starts.size() / 2);
  for (const auto &[id, end] : grains.ends) {
    const Complex exact = factor * Complex(grains.starts.at(id)[0], grains.starts.at(id)[1]);
    // The steps are of second order: (0.05 * 1.2)^2 times the radius.
    EXPECT_LT(std::abs(Complex(end[0], end[1]) - (exact.real() < 0 ? exact / Complex(0, 1) : exact)), 4e-3);
  }
}

TEST(HostTriangulationParallel, BoundaryIdsMayBeSetOnActiveFaces) {
  DistributedHost<2> triangulation(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(3);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned() && cell->at_boundary(1) && cell->center()[1] > 0.625)
      cell->face(1)->set_boundary_id(7);
  const DraggedGrains<2> grains(
      triangulation,
      "subsection Boundary 0\nset Type = slip wall\nend\nsubsection Boundary 7\nset Type = outflow\nend\n", 1,
      [](const auto &, unsigned c) { return c == 0 ? 2 : 0; });
  EXPECT_EQ(grains.counts.exited, 24U);
  EXPECT_EQ(grains.ends.size(), 40U);
  for (const auto &[id, end] : grains.ends)
    EXPECT_LT(end[1], 0.625);
}

template <int dim>
void expect_only_touching_cells_in_the_halo(const internal::Mesh &mesh) {
  std::set<internal::CellIndex> touching;
  std::vector<internal::TouchingCell> star;
  for (internal::CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
    for (unsigned v = 0; v < internal::n_vertices(dim); ++v) {
      mesh.vertex_star(cell, v, star);
      for (const internal::TouchingCell &other : star)
        touching.insert(other.cell);
    }
  EXPECT_EQ(touching.size(), mesh.n_cells());
}

template <int dim>
void fly_through_a_shell_with_gaps(unsigned order) {
  DistributedHost<dim> shell(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(shell, {}, 1, 2, 6);
  shell.refine_global(4 - dim);
  refine_near<dim>(shell, 1.2 * Point<dim>::unit_vector(0), 0.7);

  const internal::HostCells<dim> host(shell, dealii::MappingQ<dim>(order), order);
  internal::MeshSettings settings;
  settings.dim = dim;
  const auto [mesh, gap] = internal::make_foreign_mesh(host.described, settings, internal::Communicator());
  EXPECT_EQ(mesh->coarse().cell_faces.size(), 6U);
  EXPECT_EQ(mesh->finest_level(), 1U);
  EXPECT_GT(gap, 1e-6);
  expect_only_touching_cells_in_the_halo<dim>(*mesh);
  for (internal::CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
    for (unsigned f = 0; f < internal::n_faces(dim); ++f) {
      internal::Vector3 point{0.31, -0.43, dim == 3 ? 0.17 : 0.};
      point[internal::face_axis(f)] = internal::face_sign(f);
      if (mesh->face(cell, f).at_boundary())
        continue;
      const internal::Location beyond = mesh->across(cell, f, point);
      EXPECT_LT(
          norm(mesh->geometry(cell).position(point) - mesh->geometry(beyond.cell).position(beyond.reference)),
          1e-13);
    }

  const DraggedGrains<dim> grains(shell, "subsection Boundary default\nset Type = outflow\nend\n", order,
                                  [](const auto &, unsigned c) { return c == 0 ? 0.6 : 0.; });
  EXPECT_EQ(grains.counts.present + grains.counts.exited, grains.starts.size());
  EXPECT_GT(grains.counts.present, grains.starts.size() / 4);
  for (const auto &[id, end] : grains.ends)
    EXPECT_LT(end.distance(grains.starts.at(id) + 0.6 * dragged_way * Point<dim>::unit_vector(0)), 1e-12);
}

TEST(HostTriangulationParallel, GapsAtCurvedHangingFacesAreClosed) {
  fly_through_a_shell_with_gaps<2>(1);
  fly_through_a_shell_with_gaps<2>(3);
  fly_through_a_shell_with_gaps<3>(2);
}

TEST(HostTriangulationParallel, ElasticBeadsKeepTheirEnergyAcrossCurvedHangingFaces) {
  DistributedHost<2> ring(MPI_COMM_WORLD);
  dealii::GridGenerator::hyper_shell(ring, {}, 1, 2, 8);
  ring.refine_global(1);
  refine_near<2>(ring, {1.2, 0}, 1);
  const dealii::MappingQ<2> mapping(2);
  dealii::DoFHandler<2> dofs(ring);
  dofs.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(1), 2));
  const ParticleCase file(
      "subsection Mesh\nset Depth = 0.2\nend\nsubsection Boundary default\nset Type = slip wall\nend\n"
      "subsection Cloud beads\nset Volume fraction = 0.01\nset Placement = non-overlapping\n"
      "set Diameter = 0.05\nset Velocity = 3, 4\nset Material density = 1e15\nset Specific heat = 800\nend\n"
      "subsection Collisions\nset Model = hard sphere\nset Normal restitution = 1\nend\n");
  ParticleSystem<2> particles(mapping, dofs, file.path, {0, {"Coupling/Mode = one-way"}});
  const std::uint64_t n_beads = particles.counts().present;
  const dealii::Vector<double> rest(dofs.n_dofs());
  for (unsigned n = 0; n < 100; ++n)
    particles.advance(rest, rest, 0.01);
  dealii::Particles::ParticleHandler<2> handler(ring, mapping, particle_properties::count);
  particles.export_to(handler);
  double squares = 0;
  for (const auto &bead : handler)
    for (unsigned axis = 0; axis < 3; ++axis)
      squares += std::pow(bead.get_properties()[particle_properties::velocity + axis], 2);
  EXPECT_EQ(particles.counts().present, n_beads);
  EXPECT_GT(particles.counts().collisions, n_beads);
  EXPECT_NEAR(mpi::sum(squares, MPI_COMM_WORLD) / static_cast<double>(n_beads), 25, 1e-9);
}

} // namespace
} // namespace khamsin
