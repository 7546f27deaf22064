#include <support/case_run.h>

#include <fmt/core.h>
#include <gtest/gtest.h>

namespace khamsin::internal {
namespace {

// Fast parcels, so that even one step sees them injected, leave, stick, and rebound at random.
constexpr const char *busy_channel = R"(
subsection Mesh
  set Lower corner = 0, 0
  set Upper corner = 0.04, 0.03
  set Cells = 4, 3
end
subsection Fluid
  set Degree = 2
end
subsection Initial state
  set Density = 1.2
  set Velocity = 100 + 20*sin(100*y), 0
  set Pressure = 1e5
end
subsection Boundary left
  set Type = far field
end
subsection Boundary right
  set Type = far field
end
subsection Boundary bottom
  set Type = slip wall
  set Rebound model = tsirkunov
end
subsection Boundary top
  set Type = slip wall
  set Particles = stick
end
subsection Cloud prisms
  set Mass loading = 0.1
  set Parcels = 1000
  set Diameter = 20e-6
  set Shape = prism
  set Velocity spread = 1500
  set Temperature = 900
  set Material density = 2500
  set Specific heat = 800
end
subsection Injector inlet
  set Boundary = left
  set Mass loading = 0.1
  set Parcels per second = 3e7
  set Diameter = 10e-6
  set Velocity spread = 10
  set Material density = 2500
  set Specific heat = 800
end
subsection Particles
  set Magnus force = true
  set Viscous torque = true
  set Radiation = far field
  set Far field temperature = 300
  set Drag heat factor = 2
end
subsection Time
  set Scheme = staggered
  set CFL = 100
  subsection Staggering
    set Largest step = 1e-4
  end
end
)";

/// All that a step hands on, on this rank.
std::vector<double> whole_state(Solver &solver) {
  std::vector<double> values;
  const ParticleStore &parcels = solver.parcels;
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel) {
    values.push_back(static_cast<double>(parcels.id(parcel)));
    for (unsigned c = 0; c < parcels.n_columns(); ++c)
      if (parcels.lifetime({c}) == ParticleStore::Lifetime::run)
        values.push_back(parcels[ScalarColumn{c}][parcel]);
  }
  for (const std::uint64_t count : {parcels.counts.injected, parcels.counts.exited, parcels.counts.deposited})
    values.push_back(static_cast<double>(count));
  const NodalField &fluid = solver.state.conserved;
  for (std::size_t batch = 0; batch < solver.space.n_batches(); ++batch)
    values.insert(values.end(), lanes(fluid.batch(batch)), lanes(fluid.batch(batch + 1)));

  StateList list;
  solver.particles->step.list_state(list);
  solver.integrator->list_state(list);
  for (const auto &numbers : {list.numbers, list.number_shares})
    for (const auto &[name, number] : numbers)
      values.push_back(*number);
  for (const auto &[name, count] : list.count_shares)
    values.push_back(static_cast<double>(*count));
  for (const ImpactSums &sums : solver.particles->walls.sums())
    values.insert(values.end(), {sums.impacts, sums.heat});
  return values;
}

void expect_rejections_to_leave_no_trace(const std::vector<std::string> &changes) {
  testing::CaseRun troubled(busy_channel, changes);
  Solver &first = troubled.solver;
  first.integrator->step_towards(1, first.clock);
  ASSERT_GE(first.clock.rejected_steps, 3U);

  std::vector<std::string> with_step = changes;
  with_step.push_back(fmt::format("Time/Staggering/Initial step = {}", first.clock.time));
  testing::CaseRun direct(busy_channel, with_step);
  Solver &second = direct.solver;
  second.integrator->step_towards(1, second.clock);
  ASSERT_EQ(second.clock.rejected_steps, 0U);
  for (unsigned step = 0; step < 3; ++step)
    for (Solver *solver : {&first, &second})
      solver->integrator->step_towards(1, solver->clock);
  EXPECT_EQ(first.clock.time, second.clock.time);
  EXPECT_TRUE(whole_state(first) == whole_state(second));

  const Communicator ranks;
  const ParcelCounts &counts = first.parcels.counts;
  for (const std::uint64_t count : {counts.injected, counts.exited, counts.deposited})
    EXPECT_GT(ranks.sum(count), 0U);
  const double *rebounds = first.parcels[first.parcels.rebound_count().value()];
  EXPECT_TRUE(
      ranks.any(std::any_of(rebounds, rebounds + first.parcels.size(), [](double n) { return n > 0; })));
}

TEST(StaggeredRestorationParallel, RejectionsLeaveNoTrace) {
  expect_rejections_to_leave_no_trace({});
}

TEST(StaggeredRestorationParallel, NorWithCollisionsAndANearField) {
  expect_rejections_to_leave_no_trace({"Collisions/Model = dsmc", "Collisions/Normal restitution = 0.5",
                                       "Near field/Attraction = 1e3", "Near field/Cut-off = 0.01",
                                       "Mesh/Depth = 0.03"});
}

} // namespace
} // namespace khamsin::internal
