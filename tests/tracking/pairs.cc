#include "tracking_case.h"

#include <khamsin/internal/base/timers.h>
#include <khamsin/internal/collisions/near_field.h>
#include <khamsin/internal/collisions/pair_physics.h>

#include <fmt/core.h>

// Hard spheres, near fields and DSMC on meshes with levels. tests/cases has them on uniform meshes.

namespace khamsin::internal {
namespace {

struct Ball {
  Vector3 position;
  Vector3 velocity;
  double diameter;

  double mass() const { return 0.5 * std::pow(diameter, 3); }
};

/// The unit box. A 2D mesh is periodic in z.
struct BallBox {
  unsigned dim;
  std::string settings;
  std::array<bool, 3> wraps;
  unsigned levels;

  Vector3 nearest(Vector3 offset) const {
    for (unsigned axis = 0; axis < 3; ++axis)
      offset[axis] -= wraps[axis] ? std::round(offset[axis]) : 0;
    return offset;
  }
};

const std::string bent_interior = "set Geometry order = 3\nset Mapping = x + 0.05*sin(2*pi*x)*sin(pi*y), "
                                  "y + 0.1*sin(2*pi*x)*sin(pi*y)";

const std::array<BallBox, 4> ball_boxes{
    {{2, "set Cells = 5, 4\n" + bent_interior, {false, false, true}, 4},
     {2, "set Cells = 3, 6\nset Periodic = left : right, bottom : top", {true, true, true}, 4},
     {3,
      "set Cells = 3, 3, 2\nset Periodic = left : right\n" + bent_interior + ", z",
      {true, false, false},
      2},
     {3, "set Cells = 3, 2, 2\nset Periodic = bottom : top, back : front", {false, true, true}, 3}}};

class PairCase {
public:
  PairCase(const BallBox &box, const std::string &settings, const std::vector<Ball> &balls)
      : flights(box.dim, box.settings, box.levels),
        pairs(read(settings), *flights.mesh, flights.parcels, flights.tracker, 1, step_number, timers) {
    ParticleStore &parcels = flights.parcels;
    for (const Ball &ball : balls)
      flights.add(ball.position, ball.velocity);
    for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
      parcels[columns::diameter][parcel] = balls[parcels.id(parcel)].diameter;
      parcels[columns::weight][parcel] = 1;
      parcels[columns::temperature][parcel] = 300;
    }
    parcels.regroup(ParticleStore::Lifetime::run);
    pairs.start();
  }

  void advance(double step) {
    for (std::size_t parcel = 0; parcel < flights.parcels.size(); ++parcel)
      flights.plan_flight(parcel, step);
    pairs.begin_step(step);
    pairs.move(flights.walls);
    pairs.sample_collisions();
    pairs.commit();
    flights.walls.commit();
    ++step_number;
  }

  std::uint64_t step_number = 0;
  Timers timers;
  TrackingCase flights;
  PairPhysics pairs;

private:
  static CollisionSettings read(const std::string &text) {
    const auto file = ParameterFile::parse(text);
    CollisionSettings settings = read_collision_settings(file.root());
    file.finish();
    return settings;
  }
};

/// Without overlaps. The largest span many of the finest cells, and the smallest fit into one.
std::vector<Ball> assorted_balls(const BallBox &box) {
  RandomStream random(1, "assorted balls");
  std::vector<Ball> balls;
  while (balls.size() < 200) {
    const Ball ball{{random.uniform(), random.uniform(), random.uniform()},
                    {random.normal(), random.normal(), random.normal()},
                    balls.size() < 2        ? 0.24
                    : balls.size() % 4 == 0 ? 0.012
                                            : random.uniform(0.05, 0.14)};
    if (std::ranges::all_of(balls, [&](const Ball &other) {
          return norm(box.nearest(other.position - ball.position)) > (other.diameter + ball.diameter) / 2;
        }))
      balls.push_back(ball);
  }
  return balls;
}

/// An event-driven simulation of elastic spheres that knows no cells.
struct AllPairs {
  /// A `second` equal to `first` stands for the wall along `axis`.
  struct Event {
    double wait;
    std::size_t first = 0, second = 0;
    unsigned axis = 3;
  };

  Event next_event(double longest) const {
    Event next{longest};
    for (std::size_t i = 0; i < balls.size(); ++i) {
      const auto &[x, v, diameter] = balls[i];
      if (0.1 < next.wait * norm(v)) // so that only the nearest images can meet
        next = {0.1 / norm(v)};
      for (unsigned axis = 0; axis < 3; ++axis)
        if (const double wait = ((v[axis] > 0 ? 1 : 0) - x[axis]) / v[axis];
            !box.wraps[axis] && wait < next.wait)
          next = {wait, i, i, axis};
      for (std::size_t j = 0; j < i; ++j) {
        const Vector3 gap = box.nearest(balls[j].position - x), drift = balls[j].velocity - v;
        const double closing = -dot(gap, drift), reach = (diameter + balls[j].diameter) / 2;
        const double excess = dot(gap, gap) - reach * reach,
                     discriminant = closing * closing - dot(drift, drift) * excess;
        if (closing > 0 && discriminant > 0 && excess / (closing + std::sqrt(discriminant)) < next.wait)
          next = {excess / (closing + std::sqrt(discriminant)), i, j};
      }
    }
    return next;
  }

  void advance(double time) {
    while (time > 0) {
      const Event event = next_event(time);
      time -= event.wait;
      for (Ball &ball : balls)
        ball.position += event.wait * ball.velocity;
      Ball &a = balls[event.first], &b = balls[event.second];
      if (event.axis < 3) {
        a.velocity[event.axis] *= -1;
        ++n_rebounds;
      } else if (event.first != event.second) {
        const Vector3 line = box.nearest(b.position - a.position);
        const Vector3 change =
            (2 * dot(b.velocity - a.velocity, line) / (dot(line, line) * (a.mass() + b.mass()))) * line;
        a.velocity += b.mass() * change;
        b.velocity -= a.mass() * change;
        ++n_collisions;
      }
    }
  }

  const BallBox &box;
  std::vector<Ball> balls;
  std::uint64_t n_collisions = 0, n_rebounds = 0;
};

TEST(PairsParallel, ContactsAreThoseOfAllPairsOnRandomlyRefinedMeshes) {
  for (const BallBox &box : ball_boxes) {
    const std::vector<Ball> balls = assorted_balls(box);
    AllPairs reference{box, balls};
    reference.advance(0.12);
    EXPECT_GT(reference.n_collisions, 80U);
    for (const unsigned n_steps : {1, 24}) { // a step leads through many layers of cells, or stays within one
      SCOPED_TRACE(fmt::format("{}D, {} steps, {}", box.dim, n_steps, box.settings));
      PairCase spheres(box, "subsection Collisions\nset Model = hard sphere\nend", balls);
      for (unsigned step = 0; step < n_steps; ++step)
        spheres.advance(0.12 / n_steps);
      const Communicator ranks;
      EXPECT_EQ(ranks.sum(spheres.pairs.tally().collisions), reference.n_collisions);
      EXPECT_EQ(ranks.sum(spheres.pairs.tally().skipped), 0U);
      EXPECT_EQ(spheres.flights.wall_total().impacts, reference.n_rebounds);
      for (const ParcelState &end : spheres.flights.states()) {
        EXPECT_LT(norm(box.nearest(end.position - reference.balls[end.id].position)), 1e-8);
        EXPECT_LT(norm(end.velocity - reference.balls[end.id].velocity), 1e-7);
      }
    }
  }
}

TEST(PairsParallel, AStruckSphereOutrunsTheFirstReach) {
  // Each sphere drives a lighter one at nearly twice its speed, the last to the far wall and back.
  const BallBox box{2, "set Cells = 24, 1", {false, false, true}, 2};
  std::vector<Ball> balls;
  for (double x = 0.02, diameter = 0.02; balls.size() < 5; x += diameter, diameter /= 3)
    balls.push_back({{x, 0.4, 0.5}, {balls.empty() ? 1. : 0., 0, 0}, diameter});
  for (Ball &ball : balls) // the reference divides by each component
    ball.velocity += Vector3{1e-30, 1e-30, 0};
  AllPairs reference{box, balls};
  reference.advance(0.09);
  PairCase spheres(box, "subsection Collisions\nset Model = hard sphere\nend", balls);
  spheres.advance(0.09);
  EXPECT_EQ(spheres.flights.wall_total().impacts, 1);
  for (const ParcelState &end : spheres.flights.states())
    EXPECT_LT(norm(end.position - reference.balls[end.id].position), 1e-10);
}

TEST(PairsParallel, NearFieldHasAllPairsOnRandomlyRefinedMeshes) {
  for (const BallBox &box : ball_boxes)
    for (const double cut_off : {0.012, 0.06, 0.45}) {
      RandomStream random(2, "near field");
      std::vector<Ball> balls(cut_off < 0.4 ? 1500 : 200);
      for (Ball &ball : balls)
        ball = {{random.uniform(), random.uniform(), random.uniform()}, {}, 1};
      double expected = 0;
      for (std::size_t i = 0; i < balls.size(); ++i)
        for (std::size_t j = 0; j < i; ++j)
          if (const double distance = norm(box.nearest(balls[i].position - balls[j].position));
              distance < cut_off)
            expected += balls[i].mass() * balls[j].mass() * std::log(distance / cut_off);
      const PairCase field(
          box, fmt::format("subsection Near field\nset Attraction = 1\nset Cut-off = {}\nend", cut_off),
          balls);
      EXPECT_LT(expected, 0);
      EXPECT_NEAR(Communicator().sum(field.pairs.near_field()->potential_energy()), expected,
                  -1e-11 * expected)
          << cut_off << ' ' << box.settings;
    }
}

TEST(PairsParallel, DsmcHasTheKineticRateOnEveryLevel) {
  constexpr unsigned n_balls = 2000, n_steps = 50;
  constexpr double diameter = 0.012, step = 0.15;
  for (const BallBox &box :
       {BallBox{2, "set Cells = 6, 6\nset Periodic = left : right, bottom : top\n" + bent_interior, {}, 3},
        BallBox{3, "set Cells = 6, 6, 6\nset Periodic = left : right, bottom : top, back : front", {}, 2}}) {
    RandomStream random(3, "dsmc on levels");
    std::vector<Ball> balls(n_balls);
    double temperature = 0;
    for (Ball &ball : balls) {
      ball = {{random.uniform(), random.uniform(), random.uniform()},
              {random.normal(), random.normal(), random.normal()},
              diameter};
      temperature += dot(ball.velocity, ball.velocity) / (3 * n_balls);
    }
    PairCase gas(box, "subsection Collisions\nset Model = dsmc\nend", balls);
    const Mesh &mesh = *gas.flights.mesh;
    const ParticleStore &parcels = gas.flights.parcels;
    std::vector<double> volumes(box.levels + 1), collisions(box.levels + 1);
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      volumes[mesh.level(cell)] += mesh.geometry(cell).volume();
    for (unsigned n = 0; n < n_steps; ++n) {
      gas.advance(step);
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        collisions[mesh.level(parcels.cell(parcel))] += parcels[columns::impacts][parcel] / 2;
    }
    mesh.communicator().sum_each(volumes);
    mesh.communicator().sum_each(collisions);
    const double per_volume = 2. * n_balls * (n_balls - 1) * diameter * diameter *
                              std::sqrt(std::numbers::pi * temperature) * step * n_steps;
    EXPECT_GT(std::ranges::count_if(volumes, [](double volume) { return volume > 0.1; }), 1);
    for (unsigned level = 0; level <= box.levels; ++level) {
      // The numbers of pairs in the cells scatter too, which adds about half to Poisson's deviation.
      const double expected = per_volume * volumes[level];
      EXPECT_NEAR(collisions[level], expected, 6 * std::sqrt(expected)) << box.dim << "D, level " << level;
      if (mesh.communicator().is_root())
        std::printf("%uD, level %u: %.0f collisions of %.0f\n", box.dim, level, collisions[level], expected);
    }
  }
}

} // namespace
} // namespace khamsin::internal
