#include <khamsin/internal/base/random.h>

#include <support/case_run.h>

#include <fmt/format.h>
#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

// The gas is shut in, and periodic along x. The parcels are fast, so that many meet a wall or each other.
constexpr const char *shaken_box = R"(
subsection Fluid
  set Degree = 2
end
subsection Initial state
  set Density = 1.2
  set Pressure = 1e5
end
subsection Cloud dust
  set Parcels = 300
  set Velocity spread = 120
  set Temperature = 900
  set Material density = 2500
end
subsection Coupling
  set Rescaling = exact
end
)";
constexpr double end_time = 3e-5;

using Settings = std::vector<std::string>;

/// A random combination of models. Without `fluid_acts`, nothing passes between the phases.
class Draw {
public:
  Draw(std::uint64_t seed, bool fluid_acts) : random(seed, "budgets") {
    const unsigned dim = chance(0.2) ? 3 : 2;
    const char *z = dim == 3 ? ", 0" : "";
    add({fmt::format("Dimension = {}", dim), dim == 3 ? "Mesh/Cells = 3, 2, 2" : "Mesh/Cells = 4, 3",
         dim == 3 ? "Mesh/Upper corner = 0.04, 0.03, 0.03" : "Mesh/Upper corner = 0.04, 0.03",
         fmt::format("Initial state/Velocity = 60 + 20*cos(200*pi/3*y), 0{}", z)});
    if (dim == 2)
      add({"Mesh/Depth = 0.03"});
    choose({{"Time/Scheme = rk4"},
            {"Time/Scheme = rk3"},
            {"Time/Scheme = staggered", "Time/Staggering/Tolerance = 0.05"},
            {"Time/Scheme = bdf2", "Time/Time step = 4e-6", "Time/Particle substeps = 2"},
            {"Time/Scheme = bdf3", "Time/Time step = 3e-6"}});
    choose({{"Cloud dust/Specific heat = 800"}, {"Cloud dust/Specific heat = silica"}});
    choose({{}, {"Coupling/Kernel = delta"}});
    choose({{}, {fmt::format("Particles/Force push/Acceleration = 1e6*sin(200*y) + 1e10*t, -4e6{}", z)}});
    choose({{}, {}, {"Near field/Attraction = 1e7", "Near field/Cut-off = 0.008"}});
    draw_walls(dim);
    draw_dust(z);
    if (fluid_acts)
      draw_fluid_forces();
    else
      add({"Particles/Drag model = none", "Particles/Heat model = none",
           "Particles/Pressure gradient force = false",
           fmt::format("Gravity = 0, {}{}", chance(0.5) ? -1e5 : 0, z)});
  }

  Settings settings;
  bool has_walls = false, walls_keep_parcels = true;

private:
  bool chance(double probability) { return random.uniform() < probability; }
  void add(const Settings &more) { settings.insert(settings.end(), more.begin(), more.end()); }
  std::size_t choose(const std::vector<Settings> &choices) {
    const std::size_t index = random.bits() % choices.size();
    add(choices[index]);
    return index;
  }

  void draw_walls(unsigned dim) {
    has_walls = chance(0.8);
    add({fmt::format("Mesh/Periodic = left : right{}{}", has_walls ? "" : ", bottom : top",
                     dim == 3 ? ", back : front" : "")});
    if (!has_walls)
      return;
    add({"Boundary bottom/Type = slip wall"});
    const std::string model = "Boundary bottom/Rebound model = ";
    choose({{},
            {model + "tsirkunov"},
            {model + "grant-tabakoff"},
            {model + "constant", "Boundary bottom/Normal restitution = 0",
             "Boundary bottom/Tangential restitution = 0.5"}});
    const std::string wall = "Boundary top/Type = slip wall";
    walls_keep_parcels = choose({{wall},
                                 {"Boundary top/Type = symmetry"},
                                 {wall, "Boundary top/Particles = exit"},
                                 {wall, "Boundary top/Particles = stick"}}) < 2;
  }

  void draw_dust(const char *z) {
    const std::string restitution = "Collisions/Normal restitution = 0.6";
    const std::size_t collisions =
        choose({{},
                {},
                {"Collisions/Model = dsmc", restitution},
                {"Collisions/Model = hard sphere", restitution, "Collisions/Tangential restitution = 0.5"}});
    if (collisions == 3) // wide enough to meet, and apart at the start
      return add({"Cloud dust/Diameter = 1e-4", "Cloud dust/Mass loading = 1",
                  "Cloud dust/Placement = non-overlapping"});
    add({fmt::format("Cloud dust/Diameter = {}", std::pow(10., random.uniform(-7, -4))),
         fmt::format("Cloud dust/Mass loading = {}", std::pow(10., random.uniform(-2, 2)))});
    // DSMC conserves only on average among unequal weights.
    if (collisions < 2 && has_walls && chance(0.5))
      add({"Injector feed/Boundary = bottom", "Injector feed/Mass flux = 20", "Injector feed/Diameter = 3e-6",
           fmt::format("Injector feed/Velocity = 30, 200{}", z), "Injector feed/Parcels per second = 2e6",
           "Injector feed/Material density = 4000", "Injector feed/Specific heat = 500"});
  }

  void draw_fluid_forces() {
    choose({{}, {"Particles/Drag model = stokes"}});
    choose({{}, {"Particles/Pressure gradient force = true"}});
    choose({{},
            {"Particles/Magnus force = true", "Particles/Viscous torque = true",
             "Cloud dust/Spin = 0, 1e5, 1e6"}});
    choose({{},
            {"Particles/Radiation = optically thick"},
            {"Particles/Radiation = far field", "Particles/Far field temperature = 2000"}});
    choose({{}, {"Particles/Drag heat share = 0.5", "Particles/Drag heat factor = 1.5"}});
    choose({{}, {}, {"Coupling/Volume averaging = true"}});
  }

  RandomStream random;
};

Transfer gas_content(const testing::CaseRun &run) {
  Transfer sum;
  for (unsigned axis = 0; axis < 2; ++axis)
    sum.momentum[axis] = run.integral(
        [axis](const Vector3 &, const FluidPoint &gas) { return gas.density * gas.velocity[axis]; });
  sum.energy = run.integral([](const Vector3 &, const FluidPoint &gas) {
    return gas.pressure / 0.4 + 0.5 * gas.density * dot(gas.velocity, gas.velocity);
  });
  return sum;
}

/// The momentum along x and y and the energy of both phases, with all that has left them and less all that
/// has entered. Then the sizes of such momenta and energies.
std::array<double, 5> budget(const testing::CaseRun &run) {
  const ParticleStore &parcels = run.solver.parcels;
  const ParticlePhase &phase = *run.solver.particles;
  std::array<double, 5> sums{};
  const auto add = [&sums](double sign, const Transfer &term) {
    sums = {sums[0] + sign * term.momentum[0], sums[1] + sign * term.momentum[1],
            sums[2] + sign * term.energy, sums[3] + norm(term.momentum), sums[4] + std::abs(term.energy)};
  };
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    const Vector3 velocity = parcels.get(columns::velocity, parcel);
    const Vector3 spin = parcels.spin() ? parcels.get(parcels.spin().value(), parcel) : Vector3{};
    const double mass = parcels.mass(parcel), radius = parcels[columns::diameter][parcel] / 2;
    add(1, {mass * velocity,
            mass * (0.5 * dot(velocity, velocity) + 0.2 * radius * radius * dot(spin, spin) +
                    parcels.material(parcel).thermal_energy(parcels[columns::temperature][parcel]))});
  }
  const Ledger::Totals &totals = phase.step.ledger()->totals();
  add(1, totals.departed);
  add(-1, totals.injected);
  add(-1, totals.from_outside);
  add(1, {{}, phase.heat_sources->totals.radiated - phase.heat_sources->totals.chemical});
  for (std::size_t face = 0; face < phase.walls.faces().size(); ++face)
    if (!run.solver.boundaries[phase.walls.faces()[face].boundary].particles.lets_parcels_leave())
      add(1, {phase.walls.sums()[face].impulse, phase.walls.sums()[face].heat});
  run.solver.mesh.communicator().sum_each(sums);
  add(1, gas_content(run));
  return sums;
}

void expect_budgets_to_close(std::uint64_t first_seed, std::uint64_t end_seed) {
  const Communicator ranks;
  std::uint64_t n_left = 0, n_collisions = 0, n_stiff = 0;
  for (std::uint64_t seed = first_seed; seed < end_seed; ++seed) {
    const Draw draw(seed, true);
    SCOPED_TRACE(fmt::format("seed {}:\n{}", seed, fmt::join(draw.settings, "\n")));
    testing::CaseRun run(shaken_box, draw.settings);
    const std::array<double, 5> before = budget(run);
    run.advance_to(end_time);
    const std::array<double, 5> after = budget(run);
    for (unsigned axis = 0; axis < (draw.has_walls ? 1 : 2); ++axis)
      EXPECT_NEAR(after[axis], before[axis], 1e-13 * (before[3] + after[3]));
    EXPECT_NEAR(after[2], before[2], 1e-13 * (before[4] + after[4]));
    n_left += run.solver.parcels.counts.exited + run.solver.parcels.counts.deposited;
    n_collisions += run.solver.particles->pairs.tally().collisions;
    n_stiff += run.solver.particles->step.is_stiff() ? 1 : 0;
  }
  for (const std::uint64_t count : {n_left, n_collisions, n_stiff})
    EXPECT_GT(ranks.sum(count), 0U);
}

TEST(Budgets, CloseToRoundOff) {
  expect_budgets_to_close(0, 100);
}

TEST(BudgetsParallel, CloseToRoundOff) {
  expect_budgets_to_close(100, 120);
}

TEST(BudgetsLong, DISABLED_CloseToRoundOff) {
  expect_budgets_to_close(120, 1000);
}

// The budgets would close too if the gas were charged for what a force, a wall or a contact gave.
TEST(Budgets, TheGasGetsNothingFromParcelsThatItDoesNotTouch) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const Draw draw(seed, false);
    SCOPED_TRACE(fmt::format("seed {}:\n{}", seed, fmt::join(draw.settings, "\n")));
    testing::CaseRun run(shaken_box, draw.settings);
    const double scale = budget(run)[4];
    Solver &solver = run.solver;
    NodalField received(solver.space, solver.state.conserved.n_components());
    while (solver.clock.time < end_time) {
      solver.integrator->step_towards(end_time, solver.clock);
      solver.particles->step.feedback()->add_to(received, 0, 1, 1);
    }
    double largest = 0;
    for (CellIndex cell = 0; cell < solver.mesh.n_owned_cells(); ++cell)
      for (unsigned node = 0; node < solver.space.nodes_per_cell(); ++node)
        for (unsigned c = 0; c <= solver.mesh.dim(); ++c) // a momentum counts at 100 m/s
          largest = std::max(largest, (c < solver.mesh.dim() ? 100 : 1) * std::abs(received(cell, node, c)) *
                                          solver.space.node_volume(cell, node));
    EXPECT_LT(largest, 1e-13 * scale);
  }
}

} // namespace
} // namespace khamsin::internal
