#include "parcel_sources.h"

#include <khamsin/internal/particles/seeding/injector.h>

namespace khamsin::internal {
namespace {

const BoundaryFluid steady_wind{[](const Vector3 &, double) {
                                  return FluidPoint{2, {10, 0, 0}, 1e5, 300};
                                },
                                true};

/// 10 kg/(m^2 s) of particles in the steady wind.
const std::string loaded_left = "set Boundary = left\nset Mass loading = 0.5\n";
const std::string one_size = "set Diameter = 1e-5\n";

/// The keys begin on line 2.
struct Injection {
  Injection(const Mesh &mesh, const std::string &keys, const BoundaryFluid &fluid = steady_wind)
      : settings(read(keys, mesh.dim())), injector(settings, mesh, 0, fluid, 1, {100, 1, 3}),
        store(mesh.n_owned_cells(), {settings.material}) {}

  static InjectorSettings read(const std::string &keys, unsigned dim) {
    const auto file =
        ParameterFile::parse("subsection Injector dust\n" + keys + "\n" + test_material + "end\n");
    InjectorSettings result =
        read_injector_settings(file.root().labelled_subsections("Injector").front(), dim);
    file.finish();
    result.run_end = 1;
    return result;
  }

  /// In steps that vary by a factor of ten about `step`.
  const ParticleStore &run_to(double end, double step) {
    for (unsigned n = 0; time < end; ++n) {
      const double next = std::min(end, time + step * (1.1 + 0.9 * std::sin(n)));
      injector.inject(store, time, next - time);
      time = next;
    }
    return store;
  }

  InjectorSettings settings;
  Injector injector;
  ParticleStore store;
  double time = 0;
};

TEST(InjectorsParallel, MassIsExactUnderAnySteps) {
  const auto mesh = testing::make_mesh(2, "set Cells = 2, 1\nset Depth = 0.5\n"); // a rank may have no cells
  for (const std::string &sizes :
       {one_size, lognormal_sizes, lognormal_sizes + "set Parcel weighting = equal mass\n"})
    for (const double step : {1e-4, 0.1}) {
      Injection injection(*mesh,
                          loaded_left + sizes +
                              "set Parcels per second = 2001\nset Start time = 0.1\nset End time = 0.8");
      EXPECT_EQ(total_parcels(injection.run_to(0.1, step)), 0U);
      const ParticleStore &store = injection.run_to(1, step);
      EXPECT_EQ(total_parcels(store), 1401U);
      EXPECT_EQ(store.counts.injected, store.size());
      EXPECT_NEAR(total_mass(store), 10 * 0.5 * 0.7, 1e-12);
    }
}

TEST(InjectorsParallel, EqualWeightsKeepTheMassWithinTheHeaviestParcel) {
  const auto mesh = testing::make_mesh(2, "set Cells = 1, 3\n");
  Injection injection(*mesh, loaded_left + lognormal_sizes + "set Parcels per second = 1024");
  double worst_error = 0, heaviest = 0;
  for (unsigned i = 1; i <= 64; ++i)
    worst_error = std::max(worst_error, std::abs(total_mass(injection.run_to(i / 32., 0.01)) - 10 * i / 32.));
  const ParticleStore &store = injection.store;
  for (std::size_t i = 0; i < store.size(); ++i) {
    heaviest = std::max(heaviest, store.mass(i));
    EXPECT_EQ(store[columns::weight][i], store[columns::weight][0]);
  }
  EXPECT_LT(worst_error, Communicator().max(heaviest));
  EXPECT_NEAR(total_mass(store), 20, 1e-12);
}

TEST(InjectorsParallel, BirthsAreSpreadWithinTheStepAndCanBeRepeated) {
  const auto mesh = testing::make_mesh(2, "set Cells = 1, 3\n");
  Injection injection(*mesh,
                      loaded_left + one_size + "set Parcels per second = 100\nset Temperature = 300 + t");
  ParticleStore again = injection.store;
  injection.injector.inject(injection.store, 1, 0.1);
  injection.injector.inject(again, 1, 0.1);
  EXPECT_EQ(total_parcels(again), 10U);
  EXPECT_EQ(total_mass(again), total_mass(injection.store));
  for (std::size_t i = 0; i < again.size(); ++i) {
    const double birth = (static_cast<double>(again.id(i) - 101) / 3 + 0.5) / 100;
    EXPECT_EQ(again.id(i), injection.store.id(i));
    EXPECT_NEAR(again[columns::duration][i], 1.1 - birth, 1e-7);
    EXPECT_NEAR(again[columns::temperature][i], 300 + birth, 1e-7);
    EXPECT_EQ(again[columns::velocity[0]][i], 10);
  }
}

TEST(InjectorsParallel, FollowAFluxThatVariesInSpaceAndTime) {
  const auto mesh = testing::make_mesh(2, "set Cells = 1, 4\n");
  // The gas enters above y = 0.25, and not before t = 1.
  const BoundaryFluid gust{[](const Vector3 &x, double t) {
    return FluidPoint{2, {(x[1] - 0.25) * std::pow(std::max(t - 1, 0.), 2), 0, 0}, 1e5, 300};
  }};
  for (const unsigned rate : {4, 20000}) {
    Injection injection(*mesh, loaded_left + one_size + "set Parcels per second = " + std::to_string(rate),
                        gust);
    EXPECT_EQ(total_parcels(injection.run_to(1, 0.02)), 0U);
    const ParticleStore &store = injection.run_to(2, 0.02);
    EXPECT_NEAR(total_mass(store), 0.75 * 0.75 / 6, 1e-14);
    EXPECT_EQ(mass_where(store, [](const Vector3 &x) { return x[1] <= 0.25; }), 0);
    EXPECT_NEAR(mass_where(store, [](const Vector3 &x) { return x[1] < 0.6; }), 0.35 * 0.35 / 6, 3. / rate);
  }
}

TEST(InjectorsParallel, AreUniformOverCurvedGradedFaces) {
  for (const unsigned dim : {2, 3}) {
    const auto mesh = make_quarter_ring(dim);
    constexpr double n = 20000;
    const std::string common = one_size + "set Parcels per second = 20000\n";
    const BoundaryFluid diagonal_wind{[](const Vector3 &, double) {
                                        return FluidPoint{2, {5, 5, 0}, 1e5, 300};
                                      },
                                      true};
    Injection carried(*mesh, loaded_left + common, diagonal_wind);
    Injection sprayed(
        *mesh,
        common +
            "set Boundary = Right\nset Mass flux = 3\nset Velocity = -x, -y, 0\nset Velocity spread = 5");
    EXPECT_NEAR(total_mass(carried.run_to(1, 0.1)), 10, 1e-12);
    EXPECT_NEAR(total_mass(sprayed.run_to(1, 0.1)), 3 * M_PI, 1e-6);
    // Random places would miss a tenth of the parcels by 42 of them, and a fiftieth by 20.
    for (unsigned bin = 0; bin < 10; ++bin) {
      const auto is_in_bin = [bin](double share) { return std::floor(10 * share) == bin; };
      EXPECT_NEAR(
          mass_where(carried.store, [&](const Vector3 &x) { return is_in_bin((1 + x[1] - x[0]) / 2); }) / 10 *
              n,
          n / 10, dim == 2 ? 5 : 20);
      EXPECT_NEAR(mass_where(sprayed.store,
                             [&](const Vector3 &x) {
                               return is_in_bin(std::atan2(x[1], x[0]) / M_PI_2) && x[2] < 0.2;
                             }) /
                      (3 * M_PI) * n,
                  n / 50, 12);
    }
    expect_parcels_in_their_cells(carried.store, *mesh);
    expect_parcels_in_their_cells(sprayed.store, *mesh);
    for (std::size_t i = 0; i < sprayed.store.size(); ++i) {
      const Vector3 x = sprayed.store.get(columns::position, i), v = sprayed.store.get(columns::velocity, i);
      ASSERT_EQ(sprayed.store[columns::reference[0]][i], 1);
      ASSERT_LT(x[0] * v[0] + x[1] * v[1], 1e-3 * norm(v)); // the arcs are polynomials
    }
  }
}

TEST(InjectorsParallel, DoNotDependOnThePartition) {
  for (const unsigned dim : {2, 3}) {
    const auto shared = make_quarter_ring(dim), alone = make_quarter_ring(dim, Communicator(MPI_COMM_SELF));
    const std::string keys = lognormal_sizes +
                             "set Boundary = left\nset Mass flux = y > 0.3 ? 1 + t : 0\n"
                             "set Velocity spread = 1\nset Velocity = x, y, 0\nset Parcels per second = 3000";
    expect_same_parcels(Injection(*shared, keys).run_to(1, 0.1), Injection(*alone, keys).run_to(1, 0.1));
  }
}

/// All but the cells and the coordinates in them, by id, of all ranks.
std::vector<std::array<double, 8>> injected_parcels(const std::vector<const ParticleStore *> &stores) {
  std::vector<std::array<double, 8>> rows;
  for (const ParticleStore *store : stores)
    for (std::size_t i = 0; i < store->size(); ++i) {
      const Vector3 x = store->get(columns::position, i), v = store->get(columns::velocity, i);
      rows.push_back({static_cast<double>(store->id(i)), x[0], x[1], x[2], v[0], v[1], v[2], store->mass(i)});
    }
  rows = Communicator().all_gather(rows);
  std::sort(rows.begin(), rows.end());
  return rows;
}

TEST(InjectorsParallel, AreTheSameOnRefinedMeshesAndThroughAChangeOfMesh) {
  for (const unsigned dim : {2, 3})
    for (const char *flux : {"y > 0.3 ? 1 + t : 0", "1 + x"}) {
      const std::string keys =
          lognormal_sizes + "set Boundary = left\nset Mass flux = " + flux +
          "\nset Velocity spread = 1\nset Velocity = x, y, 0\nset Parcels per second = 3000";
      const auto base = make_quarter_ring(dim);
      auto refined = testing::refine_at_random(make_quarter_ring(dim), 2);
      Injection on_base(*base, keys), on_refined(*refined, keys);
      on_base.run_to(0.5, 0.1);
      const ParticleStore early = on_refined.run_to(0.5, 0.1);
      expect_parcels_in_their_cells(early, *refined);

      refined = testing::refine_at_random(std::move(refined), 1, 0.3, 2);
      on_refined.injector.move_to(*refined, steady_wind);
      on_refined.store = ParticleStore(refined->n_owned_cells(), {on_refined.settings.material});
      expect_parcels_in_their_cells(on_refined.run_to(1, 0.1), *refined);
      const auto expected = injected_parcels({&on_base.run_to(1, 0.1)});
      EXPECT_EQ(expected.size(), 3000U);
      EXPECT_EQ(injected_parcels({&early, &on_refined.store}), expected);
    }
}

/// Enters at x = 0, through a square of 1 m.
std::string with_flux(const std::string &formula, const std::string &sizes = one_size) {
  return "set Boundary = left\nset Velocity = 1e6, 0, 0\nset Parcels per second = 200\n" + sizes +
         "set Mass flux = " + formula;
}

TEST(InjectorsParallel, ResolveNarrowAndShortFormulas) {
  const auto mesh = testing::make_mesh(3, "set Cells = 1, 2, 2\nset Grading = 1, 3, 1\n");
  const std::string r2 = "((y - 0.37)^2 + (z - 0.61)^2)", pulse = "(t > 0.4121 & t < 0.412101)";
  const std::pair<std::string, double> cases[] = {
      {r2 + " < 0.02^2", M_PI * 4e-4},
      {"(" + r2 + " < 0.01^2) * (t < 2)", M_PI * 1e-4},
      {"1 + 1e10 * (" + r2 + " < 1e-10)", 1 + M_PI},
      {"exp(-" + r2 + " / 1e-6) * 2 * t", M_PI * 1e-6},
      {"(abs(z - 0.3) < 1e-4) * (t < 2)", 2e-4},
      {"(abs(sqrt(" + r2 + ") - 0.2) < 2e-3)", 2 * M_PI * 0.2 * 4e-3},
      {pulse, 1e-6},
      {"1 + 1e6 * " + pulse, 2},
      {"if(" + r2 + " < 1e-6 & " + pulse + ", 1, 0)", M_PI * 1e-12},
      {"exp(-((t - 0.7) / 1e-5)^2)", std::sqrt(M_PI) * 1e-5},
      {"(" + r2 + " < 0.01) * (7 * t - floor(7 * t) > 0.02)", M_PI * 0.01 * 0.98}};
  for (const auto &[formula, mass] : cases) {
    Injection injection(*mesh, with_flux(formula));
    EXPECT_NEAR(total_mass(injection.run_to(1, 0.1)), mass, 2e-3 * mass) << formula;
    EXPECT_EQ(injection.injector.warnings(), std::vector<std::string>{}) << formula;
  }
}

TEST(InjectorsParallel, ANozzleIsTheSameOnAnyRanksAndForANewInjector) {
  const auto shared = make_quarter_ring(3), alone = make_quarter_ring(3, Communicator(MPI_COMM_SELF));
  const std::string keys = with_flux("((y - 0.5)^2 + (z - 0.5 - 0.01 * t)^2 < 1e-4) * (1 + t)");
  Injection whole(*alone, keys), first(*shared, keys), second(*shared, keys);
  for (unsigned n = 0; n < 64; ++n) {
    whole.injector.inject(whole.store, n / 64., 1 / 64.);
    (n < 45 ? first : second).injector.inject(first.store, n / 64., 1 / 64.);
  }
  expect_same_parcels(first.store, whole.store);
  const double mass = 1.5 * M_PI * 1e-4; // seen along y, the disc is an ellipse on the unit cylinder
  EXPECT_NEAR(total_mass(first.store), mass / std::sqrt(0.75), 2e-3 * mass);
  EXPECT_EQ(mass_where(first.store, [](const Vector3 &x) { return std::abs(x[1] - 0.5) > 0.0101; }), 0);
}

TEST(InjectorsParallel, SayWhatTheyCannotResolve) {
  const auto mesh = testing::make_mesh(3, "set Cells = 1, 2, 2\n");
  const std::pair<std::string, std::string> cases[] = {
      {with_flux("1e-9 + (abs(y - 0.9 * z) < 1e-7)"), "can resolve"},
      {with_flux("(y - 0.1 - 0.8 * t)^2 + (z - 0.5)^2 < 1e-8"), "can resolve"},
      {with_flux("(y - 0.43)^2 + (z - 0.1 - 0.8 * t)^2 < 1e-8"), "can resolve"},
      {with_flux("t > 2"), "zero until the run ends"},
      {with_flux("t > 0.3 & t < 0.33", lognormal_sizes), "equal mass"}};
  for (const auto &[keys, phrase] : cases) {
    const std::vector<std::string> warnings = Injection(*mesh, keys).injector.warnings();
    ASSERT_EQ(warnings.size(), 1U) << keys;
    EXPECT_NE(warnings[0].find(phrase), std::string::npos) << warnings[0];
  }
  expect_refusal([&] { Injection(*mesh, with_flux("y == 0.9 * z + 0.01234")); }, {"cannot resolve"});
}

TEST(InjectorsParallel, BadInjectorsAreRefusedAtTheirLine) {
  const auto mesh = testing::make_mesh(3, "set Cells = 2, 2, 2\nset Periodic = back : front\n");
  const std::string rest = "\n" + one_size + "set Parcels per second = 10";
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"set Boundary = lefft\nset Mass loading = 1", {"case.prm:2:", "no boundary 'lefft'", "left"}},
      {"set Boundary = back\nset Mass loading = 1", {"case.prm:2:", "periodic"}},
      {"set Boundary = top\nset Mass loading = 1", {"case.prm:3:", "No gas enters", "'Mass flux'"}},
      {"set Boundary = right\nset Mass loading = 1", {"case.prm:3:", "No gas enters"}},
      {"set Boundary = top\nset Mass flux = 1", {"case.prm:3:", "Set their 'Velocity'"}},
      {"set Boundary = left\nset Mass flux = 0*t", {"case.prm:3:", "nothing would be injected"}},
      {"set Boundary = left\nset Mass flux = y - 0.5", {"case.prm:3:", "not negative"}},
      {"set Boundary = left", {"Set one of"}},
      {loaded_left + "set Velocity = y - 0.5, 0, 0", {"case.prm:4:", "out of the domain"}},
      {loaded_left + "set Temperature = -1", {"case.prm:4:", "positive temperature"}},
      {loaded_left + "set End time = 1\nset Start time = 2", {"case.prm:4:", "after 'Start time'"}}};
  for (const auto &[keys, phrases] : cases)
    expect_refusal([&, &keys = keys] { Injection(*mesh, keys + rest); }, phrases);
  expect_refusal(
      [&] { Injection(*mesh, loaded_left + one_size + "set Parcels per second = 1e30").run_to(1, 1); },
      {"case.prm:5:", "GB of memory"});
  EXPECT_NEAR(Injection(*mesh, loaded_left + "set Velocity = 0.01, 0, 0" + rest).injector.volume_fraction(),
              0.5, 1e-9);
}

} // namespace
} // namespace khamsin::internal
