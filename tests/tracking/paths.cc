#include "tracking_case.h"

#include <khamsin/internal/mesh/geometry/segment_walker.h>

#include <support/gmsh_meshes.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// Where a free path ends between mirrors at 0 and 1.
double fold_into_unit_interval(double x) {
  return std::abs(x - 2 * std::round(x / 2));
}

/// Half of the coordinates lie on faces of unit_box(), and a third of the velocities run along them.
ParcelState awkward_start(RandomStream &random, unsigned dim) {
  ParcelState start{{0, 0, 0.5}, {}};
  const bool is_diagonal = random.uniform() < 0.3;
  for (unsigned axis = 0; axis < dim; ++axis) {
    start.position[axis] = random.uniform() < 0.5 ? std::floor(random.uniform(0, 5)) / 4 : random.uniform();
    const double speed = is_diagonal ? std::copysign(1., random.normal()) : random.normal();
    start.velocity[axis] = random.uniform() < 0.33 ? 0 : speed;
  }
  return start;
}

std::vector<ParcelState> add_awkward_starts(TrackingCase &flights) {
  RandomStream random(1, "awkward starts");
  std::vector<ParcelState> starts(500);
  for (ParcelState &start : starts) {
    start = awkward_start(random, flights.mesh->dim());
    flights.add(start.position, start.velocity);
  }
  return starts;
}

const std::array<std::string, 4> box_interiors{"", "set Perturbation = 0.25\n", "set Refinements = 1\n",
                                               "set Geometry order = 4\nset Mapping = x + 0.05 * sin(2 * pi "
                                               "* x) * sin(5 * y), y + 0.05 * sin(2 * pi * y) * cos(4 * x)"};

std::string box_with_interior(unsigned dim, const std::string &interior) {
  const bool needs_z = dim == 3 && interior.find("Mapping") != std::string::npos;
  return unit_box(dim, interior + (needs_z ? ", z + 0.1 * sin(2 * pi * z) * x * y\n" : "\n"));
}

TEST(PathsParallel, ElasticBoxFoldsTheFreePath) {
  for (const unsigned dim : {2, 3})
    for (const std::string &interior : box_interiors)
      for (const auto &[is_symmetry, levels] : {std::pair{false, 0U}, {true, 0U}, {false, 2U}}) {
        SCOPED_TRACE(fmt::format("{}D, {} levels, {}", dim, levels, interior));
        TrackingCase flights(dim, box_with_interior(dim, interior), levels,
                             parse_particle_boundary("", true, is_symmetry));
        const std::vector<ParcelState> starts = add_awkward_starts(flights);
        flights.advance(0.0125, 20);
        flights.advance(0.25, 3);
        flights.advance(3);
        for (const ParcelState &end : flights.states()) {
          const Vector3 free = starts[end.id].position + 4. * starts[end.id].velocity;
          for (unsigned axis = 0; axis < dim; ++axis)
            EXPECT_NEAR(end.position[axis], fold_into_unit_interval(free[axis]), 1e-11) << end.id;
          EXPECT_NEAR(norm(end.velocity), norm(starts[end.id].velocity), 1e-13);
        }
        EXPECT_EQ(flights.n_parcel_impacts() == 0, is_symmetry);
      }
}

TEST(PathsParallel, PeriodicBoxWrapsTheFreePath) {
  for (const unsigned dim : {2, 3})
    for (const auto &[cells, levels] : {std::pair{std::string(), 0U}, // one cell
                                        {unit_box(dim, "set Perturbation = 0.2\n"), 0U},
                                        {unit_box(dim, "set Perturbation = 0.2\n"), 2U}}) {
      TrackingCase flights(
          dim, cells + "set Periodic = left : right, bottom : top" + (dim == 3 ? ", back : front" : ""),
          levels);
      const std::vector<ParcelState> starts = add_awkward_starts(flights);
      flights.advance(0.05, 20);
      flights.advance(9);
      for (const ParcelState &end : flights.states()) {
        const Vector3 error = end.position - starts[end.id].position - 10. * starts[end.id].velocity;
        for (unsigned axis = 0; axis < dim; ++axis)
          EXPECT_NEAR(std::remainder(error[axis], 1), 0, 1e-12);
        EXPECT_EQ(norm(end.velocity - starts[end.id].velocity), 0);
      }
    }
}

TEST(PathsParallel, SlabWrapsInZ) {
  TrackingCase flights(2, unit_box(2, "set Depth = 0.5"));
  flights.add({0.1, 0.1, 0.1}, {0, 0, -1.3});
  flights.add({0.1, 0.1, 0.1}, {2, 0, 1.3});
  flights.add({0.1, 0.1, 0}, {0, 0, -1e-30});
  flights.advance(1);
  const auto ends = flights.states();
  EXPECT_NEAR(ends.at(0).position[2], 0.3, 1e-14);
  EXPECT_NEAR(ends.at(1).position[2], 0.4, 1e-14);
  EXPECT_LT(ends.at(2).position[2], 0.5);
  EXPECT_GE(ends.at(2).position[2], 0);
}

TEST(PathsParallel, RotatedPeriodicFacesTurnTheVelocity) {
  const double sector = std::numbers::pi / 9;
  for (const auto &[dim, levels] : {std::pair{2U, 0U}, {3U, 0U}, {2U, 3U}, {3U, 2U}}) {
    TrackingCase flights(dim, testing::gmsh_sector(dim, 2, 20, 0.3) + "set Periodic = start : end\n", levels);
    RandomStream random(2, "sector");
    std::vector<ParcelState> starts(100);
    for (ParcelState &start : starts) {
      start = {{random.uniform(1.2, 1.4), random.uniform(0, 0.1), 0.5},
               {random.uniform(-0.1, 0.1), random.uniform(-1.1, 1.1), random.uniform(-0.4, 0.4)}};
      flights.add(start.position, start.velocity);
    }
    flights.advance(0.9);
    flights.advance(0.01, 10);
    for (const ParcelState &end : flights.states()) {
      const Vector3 free = starts[end.id].position + starts[end.id].velocity;
      const double angle = -sector * std::floor(std::atan2(free[1], free[0]) / sector);
      const Matrix3 back{
          {{std::cos(angle), -std::sin(angle), 0}, {std::sin(angle), std::cos(angle), 0}, {0, 0, 1}}};
      EXPECT_LT(norm(end.position - back * free), 1e-8); // Gmsh places the nodes of the two sides separately
      EXPECT_LT(norm(end.velocity - back * starts[end.id].velocity), 1e-8);
    }
  }
}

TEST(PathsParallel, ExitsAreCounted) {
  TrackingCase flights(3, unit_box(3), parse_particle_boundary("", false));
  std::size_t n_inside = 0;
  for (const ParcelState &start : add_awkward_starts(flights)) {
    const Vector3 end = start.position + 0.3 * start.velocity;
    n_inside += norm(clamp_to_cell(2. * end - Vector3{1, 1, 1}) - (2. * end - Vector3{1, 1, 1})) == 0 ? 1 : 0;
  }
  flights.advance(0.1, 3);
  EXPECT_EQ(flights.states().size(), n_inside);
  EXPECT_EQ(flights.parcels.counts.deposited, 0);
  EXPECT_EQ(flights.wall_total().mass, 0);
}

TEST(PathsParallel, HopelessFlightsStopInsideAndAreCounted) {
  TrackingCase flights(2, "set Periodic = left : right, bottom : top");
  flights.add({0.5, 0.5, 0.5}, {std::nan(""), 0, 0});
  flights.add({0.5, 0.5, 0.5}, {1e30, 0, 0});
  flights.advance(1);
  EXPECT_EQ(flights.states(2).size(), 2);
}

/// The unit box, made `height` high, with y shifted by a random quintic in x and, in 3D, a saddle. Cells of
/// order 5 hold it exactly.
struct WavyChannel {
  WavyChannel(unsigned dim, double height, RandomStream &random) : dim(dim), height(height) {
    for (double &root : roots)
      root = random.uniform(-0.1, 1.1);
    amplitude = random.uniform(-4, 4);
    saddle = dim == 3 ? random.uniform(-0.5, 0.5) : 0;
  }

  std::string settings() const {
    std::string shift = fmt::format("({}) * x * z + ({})", saddle, amplitude);
    for (const double root : roots)
      shift += fmt::format(" * (x - ({}))", root);
    return fmt::format(
        "set Cells = {}\nset Perturbation = 0.15\nset Geometry order = 5\nset Mapping = x, {} * y + {}{}\n",
        dim == 2 ? "3, 4" : "2, 3, 2", height, shift, dim == 3 ? ", z" : "");
  }
  double floor(const Vector3 &point) const {
    double product = amplitude;
    for (const double root : roots)
      product *= point[0] - root;
    return product + saddle * point[0] * point[2];
  }
  Vector3 floor_normal(const Vector3 &point) const {
    double product = amplitude, slope = 0;
    for (const double root : roots) {
      slope = slope * (point[0] - root) + product;
      product *= point[0] - root;
    }
    const Vector3 gradient{slope + saddle * point[2], -1, saddle * point[0]};
    return gradient / norm(gradient);
  }
  Vector3 at(const Vector3 &unit) const { return {unit[0], height * unit[1] + floor(unit), unit[2]}; }
  /// The axis along which a point has left the unit box, or 3. Inlined copies could round differently.
  [[gnu::noinline]] unsigned violated_axis(const Vector3 &point) const {
    const Vector3 unit{point[0], (point[1] - floor(point)) / height, point[2]};
    for (unsigned axis = 0; axis < dim; ++axis)
      if (unit[axis] < 0 || unit[axis] > 1)
        return axis;
    return 3;
  }

  /// By small steps and bisection. Empty for a path that grazes, whose end is ill-conditioned.
  std::optional<Vector3> bounce_by_brute_force(Vector3 point, Vector3 path) const {
    constexpr unsigned n_steps = 2000;
    path = path / n_steps;
    for (double left = n_steps; left > 0;) {
      double inside = 0, outside = std::min(left, 1.);
      Vector3 reached = point + outside * path;
      unsigned struck = violated_axis(reached);
      if (struck == 3) {
        point = reached;
        left -= outside;
        continue;
      }
      // The very point that was found inside is kept; computed anew, it could lie outside for good.
      reached = point;
      for (unsigned halving = 0; halving < 50; ++halving) {
        const double middle = 0.5 * (inside + outside);
        const Vector3 trial = point + middle * path;
        if (const unsigned axis = violated_axis(trial); axis < 3) {
          struck = axis;
          outside = middle;
        } else {
          reached = trial;
          inside = middle;
        }
      }
      point = reached;
      left -= inside;
      const Vector3 normal = struck == 1 ? floor_normal(point) : Matrix3::identity()[struck];
      if (std::abs(dot(path, normal)) < 0.02 * norm(path))
        return std::nullopt;
      path -= 2 * dot(path, normal) * normal;
    }
    return point;
  }

  unsigned dim;
  double height;
  std::array<double, 5> roots{};
  double amplitude;
  double saddle;
};

TEST(PathsParallel, RandomSegmentsInRandomCurvedMeshesMatchBruteForce) {
  for (unsigned seed = 0; seed < 16; ++seed) {
    RandomStream random(seed, "wavy channel");
    const unsigned dim = 2 + seed % 2;
    const WavyChannel channel(dim, seed % 4 < 2 ? 1 : 1e-3, random); // the thin cells exceed 1000 : 1
    TrackingCase flights(dim, channel.settings(), seed < 12 ? 0U : 2U);
    std::vector<std::optional<Vector3>> expected;
    for (unsigned n = 0; n < 200; ++n) {
      const Vector3 start = channel.at({random.uniform(), random.uniform(), random.uniform()});
      Vector3 path = random_direction(random, dim);
      const Vector3 normal = channel.floor_normal(start);
      if (n % 2 == 0)
        path -= 0.9 * dot(path, normal) * normal;
      path = std::min(1.5, 30 * channel.height) * random.uniform() * path;
      flights.add(start, path);
      expected.push_back(channel.bounce_by_brute_force(start, path));
    }
    flights.advance(1);
    EXPECT_GT(
        std::count_if(expected.begin(), expected.end(), [](const auto &end) { return end.has_value(); }),
        150);
    for (const ParcelState &end : flights.states())
      EXPECT_LT(norm(end.position - expected[end.id].value_or(end.position)), 1e-9) << seed << ' ' << end.id;
  }
}

TEST(Paths, GrazingDecidesAtAHairsBreadth) {
  // The floor is y = -x^2, and the wall cells are about 1000 : 1.
  const auto mesh =
      testing::make_mesh(2, "set Cells = 5, 12\nset Lower corner = -1, 0\nset Grading = 1, 1000\n"
                            "set Geometry order = 2\nset Mapping = x, y - x^2\n");
  const PointLocator locator(*mesh);
  const SegmentWalker walker(*mesh);
  RandomStream random(3, "grazing");
  for (unsigned n = 0; n < 2000; ++n) {
    const double touch = random.uniform(-0.4, 0.4), before = random.uniform(0.01, 0.5);
    const double depth = (n % 2 == 0 ? 1 : -1) * std::pow(10., random.uniform(-12, -5));
    const Vector3 direction{1, -2 * touch, 0};
    const Vector3 start = Vector3{touch, -touch * touch - depth, 0} - before * direction;
    const Location location = locator.locate(start).value();
    Segment segment{location.cell, location.reference, start, (before + 0.3) * direction};
    unsigned face = 0;
    while (true) {
      face =
          walker.pass(segment, mesh->geometry(segment.cell), walker.final_newton_step(segment.cell)).value();
      if (face == SegmentWalker::no_face || mesh->face(segment.cell, face).at_boundary())
        break;
      const Location beyond = mesh->across(segment.cell, face, segment.reference);
      segment.reference = beyond.reference;
      segment.cell = beyond.cell;
    }
    ASSERT_EQ(face != SegmentWalker::no_face, depth > 0) << n;
    const double expected = depth > 0 ? touch - std::sqrt(depth) : touch + 0.3;
    EXPECT_NEAR(segment.position()[0], expected, walker.round_off() / std::sqrt(std::abs(depth)));
  }
}

TEST(LocationParallel, ExactlyOneRankClaimsEachPoint) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    RandomStream random(seed, "located points");
    const WavyChannel channel(2 + seed % 2, seed % 4 < 2 ? 1 : 1e-3, random);
    const auto mesh = testing::refine_at_random(
        testing::make_mesh(channel.dim, channel.settings() + "set Refinements = 1\n"), seed / 4 * 2);
    const PointLocator locator(*mesh);
    std::vector<double> claims, expected_claims;
    for (unsigned n = 0; n < 1500; ++n) {
      Vector3 reference{}, point{};
      if (n % 3 == 0) { // inside, or just outside
        reference = {random.uniform(), random.uniform(-0.2, 1.2), channel.dim == 3 ? random.uniform() : 0};
        point = channel.at(reference);
      } else { // mostly on faces, edges and vertices
        for (unsigned axis = 0; axis < channel.dim; ++axis)
          reference[axis] = std::clamp(random.uniform(-2, 2), -1., 1.);
        if (n % 2 == 0) // where faces may hang
          reference = 0.5 * Vector3{std::round(2 * reference[0]), std::round(2 * reference[1]),
                                    std::round(2 * reference[2])};
        point =
            mesh->topology().geometry(random.bits() % mesh->topology().n_base_cells()).position(reference);
      }
      const auto location = locator.locate(point);
      claims.push_back(location ? 1 : 0);
      expected_claims.push_back(n % 3 != 0 || channel.violated_axis(point) == 3 ? 1 : 0);
      if (location) {
        EXPECT_LT(norm(mesh->geometry(location->cell).position(location->reference) - point), 1e-12);
      }
    }
    mesh->communicator().sum_each(claims);
    EXPECT_EQ(claims, expected_claims) << seed;
  }
}

} // namespace
} // namespace khamsin::internal
