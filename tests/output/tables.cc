// What the tables hold, for fields and parcels whose exact values are known.
#include "output_case.h"

#include <khamsin/errors.h>
#include <khamsin/internal/output/particle_table.h>
#include <khamsin/internal/particles/walls/wall_statistics.h>

#include <numbers>

namespace khamsin::internal {
namespace {

/// Its conserved variables are cubic at most.
FluidPoint cubic_fluid(const Vector3 &x) {
  return {2 + x[0], {30 * x[1], 10 - 5 * x[0], 20 * x[2]}, 1e5 * (1 + x[0] * x[0] * x[1] + x[2])};
}

std::string sheared_box(unsigned dim) {
  return dim == 2 ? "set Cells = 4, 3\nset Grading = 3, 1\nset Mapping = x + 0.1 * y, y"
                  : "set Cells = 4, 3, 2\nset Grading = 3, 1, 1\nset Mapping = x + 0.1 * y, y, z";
}

TEST(LineTableParallel, HoldsThePolynomialAtThePointsInTheMesh) {
  for (const unsigned dim : {2U, 3U}) {
    OutputCase run(dim, sheared_box(dim));
    run.set_fluid(cubic_fluid);
    run.run(std::string("subsection Line a\nset Points = 21\n") +
                (dim == 2 ? "set From = 0.2, -0.5\nset To = 0.9, 1.5"
                          : "set From = 0.2, -0.5, 0\nset To = 0.9, 1.5, 1") +
                "\nend",
            {0, 0.25});
    auto table = read_columns(run.folder / "line_a.csv");
    ASSERT_EQ(table["x"].size(), 22U); // those on the boundary count
    for (unsigned row = 0; row < 22; ++row) {
      const double along = (5 + row % 11) / 20.;
      const Vector3 point{0.2 + 0.7 * along, 2 * along - 0.5, dim == 3 ? along : 0};
      const FluidPoint exact = cubic_fluid(point);
      EXPECT_EQ(table["time"][row], row < 11 ? 0 : 0.25);
      for (unsigned axis = 0; axis < 3; ++axis) {
        const std::string name(1, "xyz"[axis]);
        EXPECT_NEAR(table[name][row], point[axis], 1e-15);
        EXPECT_NEAR(table["velocity_" + name][row], exact.velocity[axis], 1e-11);
      }
      EXPECT_NEAR(table["density"][row], exact.density, 1e-12);
      EXPECT_NEAR(table["pressure"][row], exact.pressure, 1e-7);
      EXPECT_NEAR(table["temperature"][row], exact.pressure / (287 * exact.density), 1e-10);
      EXPECT_NEAR(table["mach"][row], norm(exact.velocity) / std::sqrt(1.4 * exact.pressure / exact.density),
                  1e-13);
    }
  }
}

TEST(LineTableParallel, StaysPhysicalBesideAJump) {
  OutputCase run(2, "set Cells = 1, 1");
  run.set_fluid([](const Vector3 &x) { return FluidPoint{x[0] < 0.1 ? 1 : 1e-3, {}, x[0] < 0.1 ? 1e5 : 1}; });
  run.run("subsection Line a\nset From = 0, 0.5\nset To = 1, 0.5\nset Points = 3\nend");
  auto table = read_columns(run.folder / "line_a.csv");
  EXPECT_DOUBLE_EQ(table["density"].at(1), 1e-3); // the polynomial is about -0.12 there
  EXPECT_DOUBLE_EQ(table["pressure"].at(1), 1);
}

TEST(LineTableParallel, RefusesALineOutsideTheMesh) {
  const OutputCase run(2, "set Cells = 2, 2");
  const std::string message = message_of<InputError>(
      [&] { run.make_output("\nsubsection Line far\nset From = 2, 0\nset To = 2, 1\nend")->locate_lines(); });
  EXPECT_NE(message.find("case.prm:2: Line far"), std::string::npos) << message;
  EXPECT_FALSE(exists(run.folder));
}

TEST(HistoryParallel, IntegratesTheFluid) {
  for (const unsigned dim : {2U, 3U}) {
    OutputCase run(dim, dim == 2 ? "set Cells = 5, 3\nset Depth = 2\nset Perturbation = 0.2"
                                 : "set Cells = 2, 1, 1\nset Upper corner = 1, 1, 2");
    const double w = dim == 3 ? 12 : 0;
    run.set_fluid([w](const Vector3 &x) { return FluidPoint{1 + x[0], {3, -4, w}, 1e5 * (2 - x[1])}; });
    run.run("");
    auto table = read_columns(run.folder / "history.csv");
    EXPECT_EQ(table.size(), 19U);
    EXPECT_NEAR(table["fluid_mass"].at(0), 3, 1e-14);
    EXPECT_NEAR(table["fluid_momentum_x"].at(0), 9, 1e-13);
    EXPECT_NEAR(table["fluid_momentum_y"].at(0), -12, 1e-13);
    EXPECT_NEAR(table["fluid_momentum_z"].at(0), 3 * w, 1e-13);
    EXPECT_NEAR(table["fluid_energy"].at(0), 3e5 / 0.4 + 1.5 * (25 + w * w), 1e-8);
    EXPECT_NEAR(table["min_density"].at(0), 1, 1e-14);
    EXPECT_NEAR(table["min_pressure"].at(0), 1e5, 1e-9);
    EXPECT_EQ(table["particle_mean_x"].at(0), 0);
  }
}

void add_parcel(ParticleStore &particles, std::uint64_t id, unsigned material, double weight,
                const Vector3 &x) {
  const std::size_t parcel = particles.append(id, material, 0);
  particles.set(columns::position, parcel, x);
  particles.set(columns::velocity, parcel, {3, 0, -4});
  particles[columns::diameter][parcel] = 0.1;
  particles[columns::temperature][parcel] = 300;
  particles[columns::weight][parcel] = weight;
  ++particles.counts.seeded;
}

TEST(HistoryParallel, SumsParcelsWithoutLosingLightOnes) {
  OutputCase run(2, "set Cells = 3, 3");
  constexpr unsigned n_light = 50000;
  add_parcel(run.particles, 0, 0, 1, {0.25, 0.5, 0.75});
  for (unsigned id = 1; id <= n_light; ++id) // each is below the round-off of the first
    add_parcel(run.particles, id, 1, 1e-16, {0.25, 0.5, 0.75});
  run.run("set Particle series = false");

  auto table = read_columns(run.folder / "history.csv");
  const double volume = run.ranks.size() * std::numbers::pi / 6 * 1e-3;
  const double sand = 2500 * volume, ice = 900 * volume * 1e-16 * n_light;
  EXPECT_EQ(table["parcels"].at(0), run.ranks.size() * (n_light + 1));
  EXPECT_NEAR(table["particle_mass"].at(0) / (sand + ice), 1, 1e-14);
  EXPECT_NEAR(table["particle_momentum_z"].at(0) / (sand + ice), -4, 1e-14);
  EXPECT_NEAR(table["particle_kinetic_energy"].at(0) / (sand + ice), 12.5, 1e-13);
  EXPECT_NEAR(table["particle_thermal_energy"].at(0) / (800 * sand + 2000 * ice), 300, 1e-12);
  EXPECT_NEAR(table["particle_mean_z"].at(0), 0.75, 1e-14);
}

TEST(HistoryParallel, StopsWhenAParcelIsMissing) {
  OutputCase run(2, "set Cells = 3, 3");
  const bool is_last = run.ranks.rank() == run.ranks.size() - 1;
  run.particles.counts = {.seeded = run.ranks.is_root() ? 3U : 0U, .exited = is_last ? 2U : 0U};
  EXPECT_NE(message_of<RunError>([&] { run.run(""); }).find("3 were seeded"), std::string::npos);
  run.particles.counts.deposited = is_last ? 1 : 0;
  EXPECT_NO_THROW(run.run(""));
}

TEST(ParticleTableParallel, IsSortedByIdAndExact) {
  OutputCase run(2, "set Cells = 3, 3");
  constexpr std::uint64_t n_parcels = 101, stride = (std::uint64_t{1} << 57U) + 1;
  for (std::uint64_t i = 0; i < n_parcels; ++i) {
    const std::uint64_t k = i * 37 % n_parcels;
    if (static_cast<int>(k % 3 == 0) % run.ranks.size() == run.ranks.rank()) // a third rank has none
      add_parcel(run.particles, k * stride, 0, 2, {static_cast<double>(k) / 7, 1e-300, 0.1 + 0.2});
  }
  for (const std::uint64_t block_size : {1, 8, 1000}) {
    write_particle_table(OutputFolder(run.parent, run.ranks), 12, run.particles, block_size);
    std::istringstream text(file_text(run.parent / "particles_0012.csv"));
    const std::vector<double> x = read_columns(run.parent / "particles_0012.csv")["x"];
    run.wait_for_all();
    ASSERT_EQ(x.size(), n_parcels);
    std::string row;
    std::getline(text, row);
    EXPECT_EQ(row, "id,x,y,z,u,v,w,diameter,temperature,weight");
    for (std::uint64_t k = 0; std::getline(text, row); ++k) {
      EXPECT_EQ(std::stoull(row), k * stride);
      EXPECT_EQ(x[k], static_cast<double>(k) / 7);
      EXPECT_TRUE(row.ends_with(",1e-300,0.30000000000000004,3,0,-4,0.1,300,2")) << row;
    }
  }
}

/// The left boundary is a quarter of a circle or cylinder of radius 1, two metres deep.
std::string quarter_ring(unsigned dim) {
  const std::string mapping = "set Mapping = (1 + x) * cos(pi * y / 2), (1 + x) * sin(pi * y / 2)";
  return dim == 2 ? "set Cells = 2, 6\nset Depth = 2\n" + mapping
                  : "set Cells = 2, 6, 1\n" + mapping + ", 2 * z";
}

TEST(WallTableParallel, AveragesFromTheStartTime) {
  for (const unsigned dim : {2U, 3U}) {
    OutputCase run(dim, quarter_ring(dim), 5);
    const std::vector<std::string> &names = run.mesh->coarse().boundary_names;
    const auto left = static_cast<unsigned>(std::find(names.begin(), names.end(), "left") - names.begin());
    const auto loads = [&run](const NodalField &, double time, CellIndex cell, unsigned) {
      const auto id = static_cast<double>(run.mesh->id(cell));
      return WallLoad{time * (2 + id), {3 * time, 4 * time, 0}, -7 * time, {time, 0, 0}};
    };
    const auto output = run.make_output("set Averaging start time = 1", {{left}, loads, {}});
    output->start("", {});
    WallStatistics impacts(*run.mesh);
    for (const double time : {0.5, 1., 1.25, 3.}) {
      for (const WallFace &wall : impacts.faces())
        impacts.add(wall.cell, wall.face, {1, 2 * wall.area, 3 * wall.area, 4 * wall.area, 5 * wall.area});
      impacts.commit();
      output->record_step(time, run.state, &impacts);
      if (time == 0.5 || time == 3)
        output->write(time, run.state, run.particles, &impacts, 0);
      if (time == 0.5) {
        auto early = read_columns(run.folder / "wall_left.csv");
        EXPECT_EQ(early["heat_flux"].at(0), -3.5);
        EXPECT_EQ(early["erosion_rate"].at(0), 0);
      }
    }

    auto history = read_columns(run.folder / "history.csv");
    EXPECT_NEAR(history["wall_left_force_x"].at(1), 3 * std::numbers::pi, 1e-7);
    EXPECT_NEAR(history["wall_left_heat"].at(1), -21 * std::numbers::pi, 1e-6);
    auto table = read_columns(run.folder / "wall_left.csv");
    ASSERT_EQ(table["area"].size(), 6U);
    constexpr double arc = std::numbers::pi / 12;
    for (unsigned row = 0; row < 6; ++row) {
      const double angle = (row + 0.5) * arc;
      EXPECT_NEAR(table["y"][row], std::sin(angle), 1e-8);
      EXPECT_NEAR(table["area"][row], 2 * arc, 1e-8);
      EXPECT_NEAR(table["normal_x"][row], -std::cos(angle), 1e-7);
      EXPECT_NEAR(table["pressure"][row], 2 * (2 + 2 * row), 1e-13);
      EXPECT_NEAR(table["shear"][row], 10, 1e-14);
      EXPECT_NEAR(table["heat_flux"][row], -14, 1e-14);
      EXPECT_NEAR(table["impact_mass_flux"][row], 2, 1e-14); // two impacts in two seconds
      EXPECT_NEAR(table["impact_energy_flux"][row], 3, 1e-14);
      EXPECT_NEAR(table["impact_heating"][row], 4, 1e-14);
      EXPECT_NEAR(table["erosion_rate"][row], 5, 1e-14);
    }
  }
}

} // namespace
} // namespace khamsin::internal
