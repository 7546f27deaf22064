#include <khamsin/internal/particles/walls/impact_random_numbers.h>
#include <khamsin/internal/particles/walls/rebound_statistics.h>
#include <khamsin/internal/particles/walls/tumbling_body.h>

#include <tracking/tracking_case.h>

#include <numeric>

namespace khamsin::internal {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

ReboundStatistics sample_shape(const std::string &name, double degrees) {
  constexpr std::uint64_t n_rebounds = 100'000; // a share then has a deviation of at most 0.16 points
  const auto shape = make_shape({name, {}});
  return sample_rebounds({shape.get(), 500, degrees * radians_per_degree, n_rebounds, 0}, Communicator());
}

void expect_contacts(const std::string &name, const std::array<double, 5> &percentages) {
  const std::vector<double> counts = sample_shape(name, 90).contacts;
  const double percent = std::accumulate(counts.begin(), counts.end(), 0.) / 100;
  for (unsigned contacts = 1; contacts < 5; ++contacts)
    EXPECT_NEAR(counts[contacts] / percent, percentages[contacts - 1], 1) << name << ", " << contacts;
  EXPECT_NEAR(std::accumulate(counts.begin() + 5, counts.end(), 0.) / percent, percentages[4], 1) << name;
}

/// Twice the energy per mass.
double motion_energy(const Vector3 &velocity, const Vector3 &spin, double diameter) {
  return dot(velocity, velocity) + diameter * diameter / 10 * dot(spin, spin);
}

TEST(RigidRebound, ContactCountsMatchTsirkunovsTable) {
  expect_contacts("prism", {2.9, 54.1, 37.7, 5.2, 0.1});
  expect_contacts("cut prism", {5.4, 39.2, 28.2, 17.5, 9.7});
}

// From a separate program for the same model. The tolerance is its rounding and four deviations of our mean.
TEST(RigidRebound, PrismLeavesWithTheReferenceNormalSpeeds) {
  for (const auto &[degrees, speed] : {std::pair(90, 0.137), std::pair(60, 0.164), std::pair(30, 0.223)})
    EXPECT_NEAR(sample_shape("prism", degrees).normal_speed, speed, 0.002) << degrees;
}

TEST(RigidShape, VolumeAndInertiaMatchALatticeSum) {
  constexpr int n = 120;
  for (const double cut : {0., 0.31, 0.5}) {
    const RigidShape shape({1, 0.6, 2}, cut);
    const Vector3 first{shape.vertices[0][0], shape.vertices[1][0], shape.vertices[2][0]},
        corner{first[1] / 0.6, first[1], first[2]};
    EXPECT_NEAR(first[0], (1 - 2 * cut) * corner[0], 1e-15);
    double count = 0;
    Vector3 inertia{};
    for (int index = 0; index < n * n * n; ++index) { // one octant
      const int i = index % n, j = index / n % n, k = index / (n * n);
      const Vector3 unit = Vector3{i + 0.5, j + 0.5, k + 0.5} / n;
      const double inside = std::clamp(0.5 + n * (3 - 2 * cut - unit[0] - unit[1] - unit[2]), 0., 1.);
      const Vector3 point{unit[0] * corner[0], unit[1] * corner[1], unit[2] * corner[2]};
      count += inside;
      for (unsigned axis = 0; axis < 3; ++axis)
        inertia[axis] += inside * (dot(point, point) - point[axis] * point[axis]);
    }
    EXPECT_NEAR(8 * corner[0] * corner[1] * corner[2] * count / (n * n * n), std::numbers::pi / 6, 5e-5);
    EXPECT_LT(norm(inertia / count - shape.inertia), 1e-4 * norm(shape.inertia));
  }
}

TEST(TumblingBody, StruckVertexStopsSlidingAndLeavesWithTheRestitution) {
  const RigidShape shape({1, 0.6, 0.8}, 0);
  const Vector3 up{0.6, 0, 0.8};
  RandomStream random(1, "strikes");
  for (unsigned trial = 0; trial < 100; ++trial) {
    ImpactRandomNumbers turns(1, trial);
    const Quaternion orientation = Quaternion::random(turns);
    const Vector3 velocity = random_direction(random, 3) - 2. * up;
    TumblingBody body(shape, orientation, up, velocity, {});
    const Vector3 vertex = body.fly_to_contact().value_or(Vector3{});
    body.strike(vertex, 0.1);
    // The impulse acts at the vertex, which gives the spin.
    Vector3 spin = cross(vertex, orientation.to_body(body.velocity() - velocity));
    for (unsigned axis = 0; axis < 3; ++axis)
      spin[axis] /= shape.inertia[axis];
    const Vector3 leaving = body.velocity() + orientation.to_world(cross(spin, vertex));
    EXPECT_LT(norm(leaving + 0.1 * dot(velocity, up) * up), 1e-13);
  }
}

TEST(RigidRebound, AnyShapeLeavesTheWallAndNeverGainsEnergy) {
  RandomStream random(2, "impacts");
  for (const RigidShape &shape : {RigidShape({1, 1, 1}, 0), RigidShape({1, 0.6, 0.8}, 0.5),
                                  RigidShape({1, 0.05, 0.05}, 0), RigidShape({1, 20, 0.05}, 0.2)})
    for (std::uint64_t id = 0; id < 3000; ++id) {
      const double speed = std::pow(10, random.uniform(-4, 3.5)), diameter = 1e-5;
      const Vector3 normal = random_direction(random, 3), along = cross(normal, random_direction(random, 3));
      const Vector3 spin = (id % 3 == 0 ? 0 : 5 * speed / diameter) * random_direction(random, 3);
      ImpactRandomNumbers turns(0, id);
      const plugin::ParticleImpact impact{
          speed * (along + std::pow(random.uniform(), 3) * normal), spin, normal, diameter, &shape, &turns};
      const auto [rebound, n_contacts] = rebound_rigid_body(impact);
      // An approach at round-off is no contact. A spinning body is followed for thousands of turns, in which
      // a very slow approach may not bring it down.
      ASSERT_TRUE(n_contacts >= 1 || impact.normal_speed() < (id % 3 == 0 ? 1e-11 : 1e-5) * speed)
          << impact.normal_speed() / speed;
      ASSERT_LE(dot(rebound.velocity, normal), 1e-14 * speed);
      ASSERT_LE(motion_energy(rebound.velocity, rebound.spin, diameter),
                (1 + 1e-11) * motion_energy(impact.velocity, spin, diameter));
    }
}

/// One parcel of unit diameter that starts with this spin, after a flight of a second.
std::pair<Vector3, Vector3> fly_with_spin(TrackingCase &flights, const Vector3 &position,
                                          const Vector3 &velocity, const Vector3 &spin) {
  const VectorColumn column = flights.parcels.require_spin();
  flights.add(position, velocity);
  if (flights.parcels.size() == 1)
    flights.parcels.set(column, 0, spin);
  flights.advance(1);
  std::vector<Vector3> own;
  if (flights.parcels.size() == 1)
    own.push_back(flights.parcels.get(column, 0));
  return {flights.states().at(0).velocity, flights.mesh->communicator().all_gather(own).at(0)};
}

TEST(SpinParallel, MirrorImageSpinsInTheOppositeSense) {
  TrackingCase flights(3, unit_box(3), parse_particle_boundary("", true, true));
  const auto [velocity, spin] = fly_with_spin(flights, {0.3, 0.4, 0.4}, {0.2, -1, 0.3}, {1, 2, 3});
  EXPECT_LT(norm(velocity - Vector3{0.2, 1, 0.3}), 1e-14);
  EXPECT_LT(norm(spin - Vector3{-1, 2, -3}), 1e-14);
}

TEST(SpinParallel, RotatedPeriodicFacesTurnTheSpinWithTheVelocity) {
  TrackingCase flights(2, "set Cells = 2, 4\nset Periodic = bottom : top\n"
                          "set Mapping = (1 + x) * cos(pi * y / 2), (1 + x) * sin(pi * y / 2)\n");
  const auto [velocity, spin] = fly_with_spin(flights, {1.5, 0.3, 0}, {0, -0.6, 0}, {1, 2, 3});
  EXPECT_LT(norm(velocity - Vector3{0.6, 0, 0}), 1e-12);
  EXPECT_LT(norm(spin - Vector3{-2, 1, 3}), 1e-12);
}

TEST(SpinParallel, WallHeatIsTheLossOfTranslationAndRotation) {
  const Vector3 start_velocity{0.2, -1, 0.1}, start_spin{1, 2, 3};
  for (const std::string action : {"set Rebound model = tsirkunov", "set Particles = stick"}) {
    TrackingCase flights(3, unit_box(3), parse_particle_boundary(action));
    const VectorColumn spin = flights.parcels.require_spin();
    flights.add({0.6, 0.4, 0.4}, start_velocity);
    if (flights.parcels.size() == 1)
      flights.parcels.set(spin, 0, start_spin);
    flights.advance(3);
    const double own_left =
        flights.parcels.size() == 0
            ? 0
            : motion_energy(flights.parcels.get(columns::velocity, 0), flights.parcels.get(spin, 0), 1);
    const double loss =
        motion_energy(start_velocity, start_spin, 1) - flights.mesh->communicator().sum(own_left);
    EXPECT_GT(loss, 0.1);
    EXPECT_NEAR(flights.wall_total().heat, 0.5 * TrackingCase::parcel_mass * loss, 1e-13) << action;
  }
}

TEST(SpecificHeat, EnergyIsTheIntegralAndHeatingItsInverse) {
  const SpecificHeat heat({{100, 500}, {300, 900}, {300.5, 90'000}, {301, 700}, {2000, 700}});
  EXPECT_DOUBLE_EQ(heat.at(10), 500);
  EXPECT_DOUBLE_EQ(heat.at(200), 700);
  EXPECT_DOUBLE_EQ(heat.at(300.25), 45'450);
  EXPECT_DOUBLE_EQ(heat.at(1e9), 700);
  EXPECT_DOUBLE_EQ(heat.energy(200), 50'000 + 60'000);
  EXPECT_DOUBLE_EQ(heat.energy(3001), 50'000 + 140'000 + 22'725 + 22'675 + 2700 * 700);
  const double temperatures[] = {1, 100, 250, 300, 300.3, 300.5, 300.9, 1500, 2000, 9000};
  for (const double from : temperatures)
    for (const double to : temperatures)
      EXPECT_NEAR(heat.heated(from, heat.energy(to) - heat.energy(from)), to, 1e-11);
}

} // namespace
} // namespace khamsin::internal
