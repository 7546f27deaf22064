#include "tracking_case.h"

#include <input/expect_input_error.h>
#include <support/gmsh_meshes.h>

namespace khamsin::internal {
namespace {

constexpr double degree = std::numbers::pi / 180;
constexpr Vector3 downwards{0, -10, 0};

/// At 100 m/s on the floor, moving in x.
plugin::ParticleImpact impact_at(double angle) {
  return {{100 * std::cos(angle), -100 * std::sin(angle), 0}, {}, {0, -1, 0}, 1e-4};
}

ParticleBoundary wall_with_restitution(const std::string &normal, const std::string &tangential = "1") {
  return parse_particle_boundary("set Rebound model = constant\nset Normal restitution = " + normal +
                                 "\nset Tangential restitution = " + tangential);
}

void expect_restitution(const std::string &settings, double normal, double tangential) {
  const plugin::ParticleImpact impact = impact_at(30 * degree);
  const Vector3 velocity =
      parse_particle_boundary("set Rebound model = " + settings).motion_after(impact).velocity;
  EXPECT_NEAR(velocity[1] / 50, normal, 1e-9) << settings;
  EXPECT_NEAR(velocity[0] / impact.velocity[0], tangential, 1e-9) << settings;
}

TEST(WallModels, RestitutionMatchesTheFormulas) {
  expect_restitution("elastic", 1, 1);
  expect_restitution("constant\nset Normal restitution = 0.3\nset Tangential restitution = 0.8", 0.3, 0.8);
  expect_restitution("formula\nset Normal restitution formula = sin(angle) * speed / 200\n"
                     "set Tangential restitution formula = 1000 * diameter",
                     0.25, 0.1);
  expect_restitution("grant-tabakoff", 0.4288106995, 0.6011176359);
  expect_restitution("tsirkunov", 0.3371066707, 5. / 7);
}

TEST(WallModels, TsirkunovSphereRollsOffAndKeepsItsMomentAboutTheContact) {
  plugin::ParticleImpact impact = impact_at(30 * degree);
  impact.spin = {2e5, 3e5, 4e5};
  const plugin::ReboundMotion result =
      parse_particle_boundary("set Rebound model = tsirkunov").motion_after(impact);
  const Vector3 arm = 0.5 * impact.diameter * impact.normal;
  EXPECT_LT(norm(cross(impact.normal, result.velocity + cross(result.spin, arm))), 1e-12);
  EXPECT_LT(
      norm(0.4 * dot(arm, arm) * (result.spin - impact.spin) - cross(arm, result.velocity - impact.velocity)),
      1e-16);
}

TEST(WallModels, ErosionMatchesTheFormulas) {
  const auto finnie = parse_particle_boundary("set Erosion model = finnie\nset Flow stress = 5e8").erosion;
  EXPECT_NEAR(finnie->volume_per_mass(impact_at(10 * degree)), 1.2577953725e-6, 1e-15);
  EXPECT_NEAR(finnie->volume_per_mass(impact_at(30 * degree)), 1.25e-6, 1e-15);
  const auto oka = parse_particle_boundary("set Erosion model = oka\nset Vickers hardness = 1.8e9").erosion;
  EXPECT_NEAR(oka->volume_per_mass(impact_at(30 * degree)), 6.2756353625e-8, 1e-17);
}

TEST(WallModels, BadSettingsAreRefused) {
  const auto expect_refusal = [](const std::string &settings, const std::vector<std::string> &parts,
                                 bool is_symmetry = false) {
    expect_input_error([&] { parse_particle_boundary(settings, true, is_symmetry); }, parts);
  };
  expect_refusal("set Rebound model = tsirkunof", {"case.prm:1", "tsirkunov"});
  expect_refusal("set Particles = exit\nset Rebound model = constant", {"case.prm:2", "no effect"});
  expect_refusal("set Rebound model = constant", {"symmetry"}, true);
  expect_refusal("set Erosion model = finnie", {"Flow stress"});
  expect_refusal("set Erosion model = oka\nset Vickers hardness = 1.8", {"case.prm:2", "out of range"});
  expect_refusal("set Rebound model = formula\nset Normal restitution formula = 2",
                 {"case.prm:2", "out of range"});
}

TEST(WallsParallel, FormulaOutOfRangeStopsEveryRank) {
  TrackingCase flights(
      2, unit_box(2),
      parse_particle_boundary("set Rebound model = formula\nset Normal restitution formula = speed"));
  flights.add({0.1, 0.1, 0}, {2, 2.1, 0});
  expect_input_error([&] { flights.advance(1); }, {"case.prm:2", "from 0 to 1"});
}

TEST(WallsParallel, ImpactIsBookedOnItsFace) {
  for (const bool sticks : {false, true}) {
    TrackingCase flights(2, unit_box(2, "set Depth = 2"),
                         parse_particle_boundary(
                             std::string(sticks ? "set Particles = stick" : "set Rebound model = tsirkunov") +
                             "\nset Erosion model = finnie\nset Flow stress = 5e8"));
    flights.add({0.1, 0.1, 0}, impact_at(30 * degree).velocity);
    flights.advance(0.004);
    const std::vector<ParcelState> ends = flights.states();
    ASSERT_EQ(ends.size(), sticks ? 0 : 1);
    const ImpactSums total = flights.wall_total();
    EXPECT_EQ(total.impacts, TrackingCase::weight);
    EXPECT_NEAR(total.mass, 2, 1e-14);
    EXPECT_NEAR(total.kinetic_energy, 1e4, 1e-10);
    EXPECT_NEAR(total.heat, sticks ? 1e4 : 1e4 - dot(ends[0].velocity, ends[0].velocity), 1e-10);
    EXPECT_NEAR(total.eroded_volume, 2.5e-6, 1e-18);
    for (std::size_t face = 0; face < flights.walls.faces().size(); ++face) {
      const WallFace &wall = flights.walls.faces()[face];
      EXPECT_EQ(flights.walls.sums()[face].mass > 0, norm(wall.centre - Vector3{0.375, 0, 0}) < 1e-12);
      EXPECT_NEAR(wall.area, 0.5, 1e-14);
    }
  }
}

TEST(Walls, SumsArePendingUntilCommitted) {
  const auto mesh = testing::make_mesh(2, "");
  WallStatistics walls(*mesh);
  walls.add(0, 2, {.mass = 1});
  walls.discard();
  walls.add(0, 2, {.mass = 2});
  EXPECT_EQ(walls.sums()[2].mass, 0);
  walls.commit();
  walls.commit();
  EXPECT_EQ(walls.sums()[2].mass, 2);
  walls.reset();
  EXPECT_EQ(walls.sums()[2].mass, 0);
}

TEST(Walls, CurvedFacesHaveTheirTrueAreaAndNormal) {
  double area = 0;
  for (const WallFace &wall : owned_wall_faces(*testing::make_mesh(3, testing::gmsh_shell(4)))) {
    area += wall.area;
    EXPECT_NEAR(dot(wall.normal, wall.centre), norm(wall.centre) > 0.75 ? 1 : -0.5, 1e-4);
  }
  EXPECT_NEAR(area, 5 * std::numbers::pi, 1e-3);
}

TEST(WallsParallel, ElasticBallUnderGravityFollowsItsParabolas) {
  TrackingCase flights(2, unit_box(2, "set Periodic = left : right"), parse_particle_boundary(""), downwards);
  flights.add({0.1, 0.8, 0}, {0.3, 0, 0}); // bounces at 0.4 + 0.8 n
  flights.advance(8.1 / 97, 97);
  const ParcelState end = flights.states().at(0);
  EXPECT_LT(norm(end.position - Vector3{0.53, 0.75, 0}), 1e-11);
  EXPECT_LT(norm(end.velocity - Vector3{0.3, -1, 0}), 1e-11);
  EXPECT_EQ(flights.n_parcel_impacts(), 10);
}

TEST(WallsParallel, ReboundUnderDragIsExactHoweverStiff) {
  for (const double rate : {0.001, 0.5, 5., 5000.}) {
    TrackingCase flights(2, unit_box(2), wall_with_restitution("0.5"));
    flights.drag_rate = rate;
    // In still air the speed falls by the rate times the distance.
    const double speed = 0.4 * std::max(rate, 1.), arrival = speed - 0.1 * rate, decay = std::exp(-rate);
    flights.add({0.1, 0.1, 0}, {0, -speed, 0});
    flights.advance(1);
    const ParcelState end = flights.states().at(0);
    EXPECT_NEAR(flights.wall_total().kinetic_energy / (arrival * arrival), 1, 1e-11);
    EXPECT_NEAR(end.velocity[1], 0.5 * speed * decay, 1e-12 * speed);
    EXPECT_NEAR(end.position[1], 0.5 * (arrival - speed * decay) / rate, 1e-12);
    EXPECT_NEAR(end.fluid_impulse[1], -rate * (end.position[1] - 0.1), 1e-12 * speed);
    const double energy_gain = dot(end.velocity, end.velocity) - speed * speed;
    EXPECT_NEAR(energy_gain, TrackingCase::parcel_mass * end.fluid_work - flights.wall_total().heat,
                1e-12 * speed * speed);
  }
}

TEST(WallsParallel, SymmetryPlaneMirrorsTheForcesButNotGravity) {
  const ParticleBoundary symmetry = parse_particle_boundary("", true, true);
  TrackingCase blown(2, unit_box(2), symmetry);
  blown.drag_rate = 1;
  blown.wind = {0, -1, 0};
  blown.add({0.1, 0.1, 0}, {});
  blown.advance(1);
  EXPECT_NEAR(blown.states().at(0).position[1], std::exp(-1) - 0.1, 1e-14);
  EXPECT_NEAR(blown.states().at(0).velocity[1], 1 - std::exp(-1), 1e-14);
  for (std::size_t parcel = 0; parcel < blown.parcels.size(); ++parcel) {
    EXPECT_NEAR(blown.parcels.get(columns::velocity_change, parcel)[1], 1 - std::exp(-1), 1e-14);
    EXPECT_EQ(blown.parcels[columns::impacts][parcel], 0);
  }

  TrackingCase dropped(2, unit_box(2), symmetry, downwards);
  dropped.add({0.1, 0.8, 0}, {});
  dropped.advance(0.8 / 7, 7);
  EXPECT_NEAR(dropped.states().at(0).position[1], 0.8, 1e-13);
  EXPECT_EQ(dropped.n_parcel_impacts(), 0);
}

TEST(ContactParallel, BouncesDieOutAndTheParcelSlidesOn) {
  TrackingCase flights(2, unit_box(2, "set Periodic = left : right"), wall_with_restitution("0.5"),
                       downwards);
  flights.add({0.1, 0.8, 0}, {0.3, 0, 0});
  flights.advance(0.01, 400);
  const ParcelState end = flights.states().at(0);
  EXPECT_LT(norm(end.position - Vector3{0.3, 0, 0}), 1e-12);
  EXPECT_LT(norm(end.velocity - Vector3{0.3, 0, 0}), 1e-12);
  EXPECT_EQ(flights.n_parcel_impacts(), 5); // at 4, 2, 1, 0.5 and 0.25 m/s; 0.15 is the threshold
  EXPECT_NEAR(flights.wall_total().heat, 16, 0.15 * 0.15); // all but the last, unresolved hop
  EXPECT_NEAR(end.fluid_work, 0, 1e-15);
}

TEST(ContactParallel, PressedParcelsRestWithoutImpacts) {
  for (const double step : {1e-8, 1e-2})
    for (const double stiffness : {0., 0.1, 1000.}) {
      TrackingCase flights(3, unit_box(3, "set Perturbation = 0.2"), parse_particle_boundary(""),
                           {-1, -2, -3});
      flights.drag_rate = stiffness / step;
      flights.wind = {-1e-7, -1e-7, -1e-7};
      for (const Vector3 &start : {Vector3{}, Vector3{0, 0, 0.9}, Vector3{0, 0.9, 0.9}})
        flights.add(start, {});
      flights.advance(step, 70);
      const std::vector<ParcelState> ends = flights.states();
      EXPECT_LT(norm(ends.at(0).position), 1e-13);
      EXPECT_LT(std::hypot(ends.at(1).position[0], ends.at(1).position[1], ends.at(2).position[0]), 1e-13);
      EXPECT_EQ(flights.n_parcel_impacts(), 0) << step << ' ' << stiffness;
    }
}

TEST(ContactParallel, ParcelLeavesAConvexWallWhereTheoryHasIt) {
  // On y = -x^2 / 2 a parcel flies off at once if its speed squared at the top exceeds g, and else never.
  for (const double speed : {0.5, 3., 3.3}) {
    TrackingCase flights(
        2,
        "set Cells = 7, 3\nset Lower corner = -1, 0\nset Upper corner = 2, 1\nset Mapping = x, y - x^2 / 2",
        wall_with_restitution("1", "0.5"), downwards);
    flights.add({}, {speed, 0, 0});
    // A sliding parcel hops by up to (u^2 step)^2 / (2 (g - u^2)), which for these is 5e-6 at most.
    flights.advance(2e-4, 2000);
    const ParcelState end = flights.states().at(0);
    const double height = end.position[1] + 0.5 * end.position[0] * end.position[0];
    const double one_step_late = 10 * 2e-4 * 0.4; // the wall still carries it during the first
    EXPECT_NEAR(height, std::max(0.08 * (speed * speed - 10), 0.), speed * speed > 10 ? one_step_late : 1e-5);
    EXPECT_NEAR(dot(end.velocity, end.velocity) + 20 * end.position[1], speed * speed, 0.01);
    EXPECT_EQ(flights.n_parcel_impacts(), 0);
  }
}

TEST(ContactParallel, TangentStartCirclesAConcaveWall) {
  for (const auto &[n_steps, levels] : {std::pair{1U, 0U}, {10U, 0U}, {3000U, 0U}, {10U, 3U}, {3000U, 3U}}) {
    TrackingCase flights(2, testing::gmsh_disc(5), levels, wall_with_restitution("0.5", "0.5"));
    flights.add({1, 0, 0}, {0, 1, 3});
    flights.advance(7. / n_steps, n_steps);
    const ParcelState end = flights.states().at(0);
    EXPECT_LT(norm(end.position - Vector3{std::cos(7), std::sin(7), end.position[2]}), 1e-3) << n_steps;
    EXPECT_NEAR(std::hypot(end.velocity[0], end.velocity[1]), 1, 1e-4);
    EXPECT_EQ(end.velocity[2], 3);
    EXPECT_EQ(flights.n_parcel_impacts(), 0);
  }
}

TEST(ContactParallel, ParcelSwingsInABowlLikeAPendulum) {
  TrackingCase flights(2, testing::gmsh_disc(5), wall_with_restitution("0.5", "0.5"), downwards);
  const Vector3 start = (1 - 1e-7) * Vector3{0.5, -std::sqrt(0.75), 0};
  flights.add(start, {});
  const double period = 4 * std::comp_ellint_1(std::sin(15 * degree)) / std::sqrt(10);
  flights.advance(period / 400, 3 * 400);
  EXPECT_LT(norm(flights.states().at(0).position - start), 1e-3);
  EXPECT_EQ(flights.n_parcel_impacts(), 0);
}

TEST(ContactParallel, GroovesOfAnyAngleBringParcelsToRest) {
  for (const std::string slope : {"0.3", "1", "20"}) {
    TrackingCase flights(
        2, "set Cells = 4, 3\nset Lower corner = -1, 0\nset Mapping = x, y + " + slope + " * abs(x)",
        wall_with_restitution("0.3", "0.9"), downwards);
    flights.add({0, 0, 0}, {});
    flights.add({0, 0.5, 0}, {});
    flights.add({0.01, 0.5, 0}, {0.1, 0, 0.1});
    flights.advance(0.01, 1000);
    const double n_impacts = flights.n_parcel_impacts();
    flights.advance(0.01, 100);
    for (const ParcelState &end : flights.states()) {
      EXPECT_LT(std::hypot(end.position[0], end.position[1]), 1e-12) << slope << ' ' << end.id;
      EXPECT_LT(std::hypot(end.velocity[0], end.velocity[1]), 1e-12);
    }
    EXPECT_EQ(flights.n_parcel_impacts(), n_impacts);
  }
}

TEST(ContactParallel, WedgeHoldsAParcelThatIsPulledOffOneOfItsWalls) {
  for (const double step : {1e-8, 1e-2}) {
    // Gravity presses on the floor y = x only, which leads down to the wall x = 0.
    TrackingCase flights(2, unit_box(2, "set Mapping = x, y + x"), parse_particle_boundary(""), {2, -10, 0});
    flights.add({}, {});
    flights.advance(step, 200);
    EXPECT_LT(norm(flights.states().at(0).position), 1e-12);
    EXPECT_EQ(flights.n_parcel_impacts(), 0) << step;
  }
}

TEST(ContactParallel, TwistedCreasesTakeBoundedWork) {
  RandomStream random(8, "twisted creases");
  TrackingCase flights(3, "set Cells = 3, 3, 3\nset Mapping = x + 0.2 * sin(3 * y), y + 0.2 * sin(5 * x) * "
                          "z, z + 0.3 * (x - 0.5)^2");
  for (unsigned n = 0; n < 10; ++n)
    flights.add(Vector3{0.7, 0.5, 0.5} + 0.1 * random_direction(random, 3), {});
  flights.drag_rate = 30;
  double most_touches = 0;
  for (unsigned step = 0; step < 600; ++step) {
    if (step % 30 == 0)
      flights.wind = random_direction(random, 3);
    flights.advance(0.1);
    for (std::size_t parcel = 0; parcel < flights.parcels.size(); ++parcel)
      most_touches = std::max(most_touches, flights.parcels[columns::impacts][parcel]);
  }
  EXPECT_EQ(flights.states().size(), 10);
  EXPECT_LT(most_touches, 500); // two walls, a turn of up to a radian, and 125 chords a radian
}

TEST(WallsParallel, PathsAimedAtCornersKeepTheirSpeed) {
  // The floor has a convex corner at the origin, the ceiling a concave one, the sides wedges of 11 degrees.
  TrackingCase flights(2, "set Cells = 4, 3\nset Lower corner = -1, 0\nset Mapping = x, y - 5 * abs(x)");
  RandomStream random(6, "corners");
  for (const Vector3 &corner : {Vector3{}, Vector3{0, 1, 0}, Vector3{1, -5, 0}, Vector3{-1, -4, 0}})
    for (unsigned n = 0; n < 100; ++n) {
      const double x = random.uniform(-1, 1);
      const Vector3 start{x, std::clamp(random.uniform(-0.2, 1.2), 0., 1.) - 5 * std::abs(x), 0};
      flights.add(start, (corner - start) / norm(corner - start));
    }
  flights.advance(4, 3);
  for (const ParcelState &end : flights.states())
    EXPECT_NEAR(norm(end.velocity), 1, 1e-13);
}

TEST(ContactParallel, AnyWallAndForceLosesNoParcelAndCreatesNoEnergy) {
  const std::vector<std::pair<unsigned, std::string>> meshes{
      {2, testing::gmsh_disc(1)},
      {2, testing::gmsh_disc(3, 0.5, testing::Elements::triangles)},
      {2, "set Source = cylinder\nset Part = whole\nset First cell height = 2e-4\n"},
      {3, testing::gmsh_shell(2)},
      {3, testing::gmsh_sector(3, 3, 60, 0.7)},
      {3, testing::gmsh_tetrahedra()}};
  RandomStream random(7, "walls and forces");
  for (const auto &[dim, settings] : meshes)
    for (const char *restitution : {"0", "0.5", "1"})
      for (const double drag_rate : {0., 3., 1e4}) {
        SCOPED_TRACE(settings + restitution + " " + std::to_string(drag_rate));
        const unsigned levels = drag_rate == 3 ? 4 - dim : 0;
        TrackingCase flights(dim, settings, levels, wall_with_restitution(restitution),
                             10. * random_direction(random, 3));
        flights.drag_rate = drag_rate;
        flights.wind = drag_rate > 100 ? random_direction(random, 3) : Vector3{};
        const Topology &topology = flights.mesh->topology();
        const auto energy = [&flights, dim = dim](const Vector3 &position, const Vector3 &velocity) {
          const Vector3 in_plane{velocity[0], velocity[1], dim == 3 ? velocity[2] : 0};
          return 0.5 * dot(in_plane, in_plane) -
                 dot(flights.gravity, {position[0], position[1], dim == 3 ? position[2] : 0});
        };
        std::vector<double> energies;
        for (unsigned n = 0; n < 16; ++n) {
          const Vector3 position = topology.geometry(random.bits() % topology.n_base_cells())
                                       .position(clamp_to_cell(2. * random_direction(random, dim)));
          const Vector3 velocity = (n % 2) * random_direction(random, dim);
          flights.add(position, velocity);
          energies.push_back(energy(position, velocity));
        }
        flights.advance(0.01, 300);
        for (const ParcelState &end : flights.states())
          if (drag_rate > 100)
            EXPECT_LT(norm(end.velocity), 1.01);
          else // an elastic bounce on a curved wall errs by a part of (g dt)^2, either way
            EXPECT_LT(energy(end.position, end.velocity), energies[end.id] + 0.02);
      }
}

} // namespace
} // namespace khamsin::internal
