#include "tracking_case.h"

#include <support/gmsh_meshes.h>

namespace khamsin::internal {
namespace {

/// The unit disc, or the shell between the radii 0.5 and 1. Gmsh's spherical patches would not do: they stop
/// converging at order 4.
std::string billiard_table(unsigned dim, unsigned order, const std::string &shell_cells) {
  if (dim == 2)
    return testing::gmsh_disc(order);
  return "set Source = sphere\nset Part = whole\nset Radius = 0.5\nset Cells = " + shell_cells +
         "\nset Geometry order = " + std::to_string(order);
}

/// Flies a parcel of unit speed to its next exact bounce, or for `time` if that is sooner. Returns the time.
double fly_exactly(unsigned dim, ParcelState &state, double time = 10) {
  const double along = dot(state.position, state.velocity);
  const double miss_squared = dot(state.position, state.position) - along * along;
  const bool strikes_core = dim == 3 && along < 0 && miss_squared < 0.25;
  const double to_wall =
      strikes_core ? -along - std::sqrt(0.25 - miss_squared) : -along + std::sqrt(1 - miss_squared);
  state.position += std::min(time, to_wall) * state.velocity;
  if (to_wall <= time)
    state.velocity -=
        (2 * dot(state.position, state.velocity) / dot(state.position, state.position)) * state.position;
  return std::min(time, to_wall);
}

/// Two in three start on a face, an edge or a vertex. Paths are aimed away from the outer wall's tangent,
/// where parcels would slide instead of bouncing.
void add_billiard_balls(TrackingCase &flights, unsigned n_parcels) {
  const Topology &topology = flights.mesh->topology();
  const unsigned dim = flights.mesh->dim();
  RandomStream random(4, "billiard balls");
  for (unsigned n = 0; n < n_parcels; ++n) {
    Vector3 reference{};
    for (unsigned axis = 0; axis < dim; ++axis)
      reference[axis] = n % 3 == 0 ? random.uniform(-1, 1) : std::clamp(random.uniform(-3, 3), -1., 1.);
    if (n % 3 == 1 && flights.mesh->finest_level() > 0) // where faces may hang
      reference = 0.5 * Vector3{std::round(2 * reference[0]), std::round(2 * reference[1]),
                                std::round(2 * reference[2])};
    const Vector3 position = topology.geometry(random.bits() % topology.n_base_cells()).position(reference);
    Vector3 velocity = random_direction(random, dim);
    while (norm(cross(position, velocity)) > 0.98)
      velocity = random_direction(random, dim);
    flights.add(position, velocity);
  }
}

void check_billiards(unsigned n_parcels, unsigned n_bounces, unsigned levels = 0) {
  for (const unsigned dim : {2, 3}) {
    TrackingCase flights(dim, billiard_table(dim, 4, "2, 1"), levels);
    ParticleStore &parcels = flights.parcels;
    const ScalarColumn bounces = parcels.add_scalar("bounces", ParticleStore::Lifetime::run);
    add_billiard_balls(flights, n_parcels);
    // The steps hold anything from a part of a cell to many bounces. A parcel that has done its share stops
    // flying, by a path of no length.
    for (unsigned step = 0; step < n_bounces; ++step) {
      parcels.regroup(ParticleStore::Lifetime::run);
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        flights.plan_flight(parcel, parcels[bounces][parcel] >= n_bounces ? 0 : step % 3 == 0 ? 9.9 : 0.05);
      flights.tracker.move(parcels, flights.walls);
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        parcels[bounces][parcel] += parcels[columns::impacts][parcel];
    }
    flights.walls.commit();
    EXPECT_TRUE(std::all_of(parcels[bounces], parcels[bounces] + parcels.size(),
                            [&](double n) { return n >= n_bounces; }));
    const std::vector<ParcelState> ends = flights.states();
    EXPECT_EQ(ends.size(), n_parcels);
    const double n_impacts = flights.n_parcel_impacts();
    EXPECT_GE(n_impacts, 1. * n_parcels * n_bounces);
    double worst = 0;
    for (const ParcelState &end : ends)
      worst = std::max(worst, std::abs(norm(end.velocity) - 1));
    EXPECT_LT(worst, 1e-12);
    if (flights.mesh->communicator().is_root())
      std::printf("%uD: %.0f impacts, speed kept to %.1e\n", dim, n_impacts, worst);
  }
}

TEST(BilliardsParallel, NoneIsLostAndSpeedIsKept) {
  check_billiards(300, 50);
}

TEST(BilliardsParallel, NoneIsLostOnRandomlyRefinedMeshes) {
  check_billiards(200, 25, 3);
}

TEST(BilliardsLongParallel, DISABLED_TenThousandParcelsBounceAThousandTimes) {
  check_billiards(10'000, 1'000);
}

/// The median distance from the exact path, shortly after its tenth bounce.
double billiard_error(unsigned dim, unsigned order, unsigned levels = 0) {
  TrackingCase flights(dim, billiard_table(dim, order, "4, 2"), levels);
  RandomStream random(5, "exact billiards");
  std::vector<Vector3> expected;
  for (unsigned n = 0; n < 101; ++n) {
    const ParcelState start{random.uniform(0.6, 0.8) * random_direction(random, dim),
                            random_direction(random, dim)};
    ParcelState exact = start;
    double time = 0;
    for (unsigned bounce = 0; bounce < 10; ++bounce)
      time += fly_exactly(dim, exact);
    time += fly_exactly(dim, exact, 0.25);
    flights.add(start.position, time * start.velocity);
    expected.push_back(exact.position);
  }
  flights.advance(0.125, 8);
  std::vector<double> errors;
  for (const ParcelState &end : flights.states())
    errors.push_back(norm(end.position - expected[end.id]));
  std::sort(errors.begin(), errors.end());
  return errors.at(errors.size() / 2);
}

TEST(BilliardsParallel, ErrorFallsWithGeometricOrder) {
  for (const unsigned dim : {2, 3}) {
    std::vector<double> errors;
    for (unsigned order = 1; order <= 5; ++order)
      errors.push_back(billiard_error(dim, order));
    if (Communicator().is_root())
      std::printf("%uD, orders 1 to 5: %.1e %.1e %.1e %.1e %.1e\n", dim, errors[0], errors[1], errors[2],
                  errors[3], errors[4]);
    EXPECT_TRUE(std::is_sorted(errors.rbegin(), errors.rend()));
    EXPECT_LT(errors[2], 0.1 * errors[0]);
    EXPECT_LT(errors[4], 0.1 * errors[2]);
  }
}

// Children tile their base cell, so the wall is the same.
TEST(BilliardsParallel, RandomRefinementChangesNoPath) {
  for (const unsigned dim : {2, 3}) {
    const double error = billiard_error(dim, 4, 2);
    EXPECT_LT(error, 1e-3);
    EXPECT_NEAR(error, billiard_error(dim, 4), 1e-10);
  }
}

} // namespace
} // namespace khamsin::internal
