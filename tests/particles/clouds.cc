#include "parcel_sources.h"

#include <khamsin/internal/particles/seeding/cloud.h>
#include <khamsin/internal/particles/seeding/placement.h>

namespace khamsin::internal {
namespace {

FluidPoint stratified_gas(const Vector3 &point, double /*time*/) {
  return {1 + point[0], {20, point[0], 0}, 1e5, 300 + point[1]};
}

struct Seeded {
  ParticleStore store;
  SeededClouds result;
};

/// The first cloud's keys begin on line 2.
Seeded seed(const Mesh &mesh, const std::vector<std::string> &clouds) {
  std::string text;
  for (std::size_t i = 0; i < clouds.size(); ++i)
    text += "subsection Cloud c" + std::to_string(i) + "\n" + clouds[i] + "\n" + test_material + "end\n";
  const auto file = ParameterFile::parse(text);
  std::vector<CloudSettings> settings;
  std::vector<Material> materials;
  for (const Section &cloud : file.root().labelled_subsections("Cloud")) {
    settings.push_back(read_cloud_settings(cloud, mesh.dim()));
    materials.push_back(settings.back().material);
  }
  file.finish();
  Seeded seeded{{mesh.n_owned_cells(), materials}, {}};
  seeded.result = seed_clouds(settings, mesh, stratified_gas, 1, seeded.store);
  return seeded;
}

/// 2 kg of particles in each cubic metre.
const std::string thin_dust = "set Volume fraction = 1e-3\nset Diameter = 1e-5\n";

std::string corners(const std::string &lower, const std::string &upper) {
  return "set Lower corner = " + lower + "\nset Upper corner = " + upper + "\n";
}

TEST(Lattice, TakesTheNearestCountWithEvenSpacing) {
  using Shape = std::array<std::uint64_t, 3>;
  EXPECT_EQ(lattice_shape({3, {}, {0.1, 0.1, 0.1}}, 1728), (Shape{12, 12, 12}));
  EXPECT_EQ(lattice_shape({3, {}, {1, 1, 1}}, 1010), (Shape{10, 10, 10}));
  EXPECT_EQ(lattice_shape({2, {}, {0.0156, 0.01, 0}}, 4000), (Shape{80, 50, 1}));
  EXPECT_EQ(lattice_shape({3, {}, {1e-4, 1, 1}}, 100), (Shape{1, 10, 10}));
  EXPECT_EQ(lattice_shape({3, {}, {1e-4, 1, 1e-4}}, 37), (Shape{1, 37, 1}));
  EXPECT_EQ(lattice_shape({3, {}, {1, 2, 3}}, 1), (Shape{1, 1, 1}));
}

TEST(CloudsParallel, LatticeHasTheMassLoadingAndTheFluidsState) {
  const auto mesh =
      testing::make_mesh(3, "set Cells = 8, 3, 3\nset Periodic = left : right\n"); // points on faces
  const auto [store, result] = seed(
      *mesh, {"set Mass loading = 0.5\nset Parcels = 1728\nset Placement = lattice\nset Diameter = 1e-5"});
  EXPECT_EQ(total_parcels(store), 1728U);
  EXPECT_EQ(store.counts.seeded, store.size());
  EXPECT_EQ(result.first_free_id, 1728U);
  EXPECT_TRUE(result.warnings.empty());
  EXPECT_NEAR(total_mass(store), 0.5 * 1.5, 1e-14);
  expect_parcels_in_their_cells(store, *mesh);
  for (std::size_t i = 0; i < store.size(); ++i) {
    const Vector3 position = store.get(columns::position, i);
    EXPECT_NEAR(position[0], (store.id(i) % 12 + 0.5) / 12, 1e-15);
    EXPECT_EQ(store[columns::velocity[1]][i], position[0]);
    EXPECT_EQ(store[columns::temperature][i], 300 + position[1]);
    EXPECT_TRUE(store.begin(store.cell(i)) <= i && i < store.end(store.cell(i)));
  }
}

TEST(CloudsParallel, WithoutParcelsEachIsOneParticle) {
  const auto mesh = testing::make_mesh(2, "set Cells = 2, 1\nset Depth = 0.5\n"); // a rank may have no cells
  const auto [store, result] =
      seed(*mesh,
           {"set Volume fraction = 0.2\nset Diameter = 0.02\nset Velocity = 1, y\nset Velocity spread = 2"});
  const double n = std::round(0.1 / (M_PI / 6 * 8e-6));
  EXPECT_EQ(total_parcels(store), n);
  EXPECT_NEAR(total_mass(store), 200, 1e-12);
  EXPECT_TRUE(result.warnings.empty());
  const auto mean = [n, &store = store](ScalarColumn column, double exponent) {
    return sum_over_parcels(store, [&](std::size_t i) { return std::pow(store[column][i], exponent); }) / n;
  };
  const double five_errors = 5 / std::sqrt(n);
  EXPECT_NEAR(mean(columns::weight, 1), 1, 0.5 / n);
  EXPECT_NEAR(mean(columns::position[2], 1), 0.25, five_errors * 0.5 / std::sqrt(12));
  EXPECT_NEAR(mean(columns::velocity[0], 1), 1, five_errors * 2);
  EXPECT_NEAR(mean(columns::velocity[2], 2), 4, five_errors * 4 * std::sqrt(2));
  EXPECT_NEAR(mean(columns::velocity[2], 4), 48, five_errors * 16 * std::sqrt(96));
}

TEST(CloudsParallel, MassIsExactWhereTheVolumeIsKnown) {
  const auto perturbed = testing::make_mesh(3, "set Cells = 3, 4, 3\nset Perturbation = 0.25\n");
  const auto ring = make_quarter_ring(2);
  const std::vector<std::tuple<const Mesh *, std::string, double>> cases{
      {perturbed.get(), corners("-1, 0.13, 0.4", "0.55, 7, 0.61"), 0.55 * 0.87 * 0.21},
      {perturbed.get(), corners("0.3, 0.3, 0.3", "0.3001, 0.3001, 0.3001"), 1e-12},
      {ring.get(), corners("0.7072, 0.7072", "1.414, 1.414"), 0.7068 * 0.7068}, // all but touches both arcs
      {ring.get(), corners("-1, -1", "3, 3"), ring->volume()},
      {ring.get(), "", ring->volume()}};
  for (const auto &[mesh, box, volume] : cases)
    for (const std::string placement : {"random", "lattice"}) {
      const std::string amount =
          "set Volume fraction = 1e-3\nset Parcels = 1000\nset Placement = " + placement;
      const auto [store, result] = seed(*mesh, {(box + lognormal_sizes).append(amount)});
      EXPECT_NEAR(total_mass(store), 2 * volume, 2e-12 * volume) << box;
      EXPECT_NEAR(total_parcels(store), 1000, placement == "random" ? 0 : 50) << box;
      expect_parcels_in_their_cells(store, *mesh);
    }
}

TEST(CloudsParallel, BoxOverABodyFillsTheRestUniformly) {
  for (const auto &[dim, levels] : {std::pair{2U, 0U}, {3U, 0U}, {2U, 3U}, {3U, 1U}}) {
    const auto mesh = testing::refine_at_random(make_quarter_ring(dim), levels);
    constexpr unsigned n = 40000;
    const auto [store, result] = seed(
        *mesh, {thin_dust + corners("-1, -1, -1", "1.3, 1.3, 2") + "set Parcels = " + std::to_string(n)});
    const double volume = 1.3 * 1.3 - M_PI / 4;
    EXPECT_EQ(total_parcels(store), n);
    EXPECT_NEAR(total_mass(store), 2 * volume, 2e-4 * 2 * volume);
    const auto expect_share = [&, &store = store](double part,
                                                  const std::function<bool(const Vector3 &)> &is_in_part) {
      const double share = part / volume;
      EXPECT_NEAR(mass_where(store, is_in_part) / total_mass(store), share, 5 * std::sqrt(share / n) + 1e-14);
    };
    expect_share(0, [](const Vector3 &x) { return x[0] > 1.3 || x[1] > 1.3; });
    for (const double r : {1.0, 1.1, 1.2})
      for (const double angle : {0., M_PI / 8, M_PI / 4, 3 * M_PI / 8})
        expect_share(M_PI / 16 * (0.2 * r + 0.01), [=](const Vector3 &x) {
          return std::abs(std::hypot(x[0], x[1]) - r - 0.05) < 0.05 &&
                 std::abs(std::atan2(x[1], x[0]) - angle - M_PI / 16) < M_PI / 16;
        });
    expect_share(0.1 * volume, [](const Vector3 &x) { return x[2] < 0.1; });
  }
}

TEST(CloudsParallel, RandomCountsInCellsScatterLikePoissons) {
  const auto mesh = testing::make_mesh(2, "set Cells = 40, 25\n");
  const auto [store, result] = seed(*mesh, {thin_dust + "set Parcels = 20000"});
  double chi_squared = 0;
  for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell)
    chi_squared += std::pow(static_cast<double>(store.end(cell) - store.begin(cell)) - 20, 2) / 20;
  EXPECT_NEAR(Communicator().sum(chi_squared), 999, 5 * std::sqrt(2 * 999));
}

TEST(CloudsParallel, DoNotDependOnThePartition) {
  for (const auto &[dim, levels] : {std::pair{2U, 0U}, {3U, 0U}, {2U, 3U}}) {
    const auto shared = testing::refine_at_random(make_quarter_ring(dim), levels),
               alone = testing::refine_at_random(make_quarter_ring(dim, Communicator(MPI_COMM_SELF)), levels);
    const std::string common = lognormal_sizes + "set Mass loading = 0.3\nset Velocity spread = 1\n";
    const std::vector<std::string> clouds{
        common + corners("0.2, 0.3, 0.1", "1.7, 1.2, 0.8") + "set Parcels = 9000",
        common + "set Parcels = 900\nset Placement = lattice\nset Parcel weighting = equal mass"};
    expect_same_parcels(seed(*shared, clouds).store, seed(*alone, clouds).store);
  }
}

TEST(CloudsParallel, BadCloudsAreRefusedAtTheirLine) {
  const auto mesh = make_quarter_ring(2);
  const std::string few = thin_dust + "set Parcels = 10\n";
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {corners("3, 0", "4, 1") + few, {"case.prm:2:", "outside the mesh", "from (0, 0) to (2"}},
      {corners("0.1, 0.1", "0.6, 0.6") + few, {"case.prm:2:", "outside the mesh"}},
      {corners("1, 1", "2, 1") + few, {"case.prm:3:", "Its y must be above"}},
      {"set Parcels = 1e15\n" + thin_dust, {"case.prm:2:", "GB of memory"}},
      {"set Volume fraction = 0.1\nset Diameter = 1e-9", {"Cloud c0", "GB of memory"}},
      {"set Volume fraction = 1e-3\nset Diameter = 1", {"case.prm:2:", "of a particle"}},
      {"set Mass loading = 1000\nset Diameter = 1", {"case.prm:2:", "pack no closer"}},
      {"set Velocity = sqrt(x - 1.9), 0\n" + few, {"case.prm:2:", "finite"}},
      {"set Temperature = x - 1.9\n" + few, {"case.prm:2:", "positive temperature"}},
      {"set Mass loading = 1\n" + few, {"case.prm:2:", "not both"}},
      {"set Median diameter = 1e-5\n" + few, {"case.prm:2:", "Size distribution = lognormal"}},
      {"set Diameter = 1e-5", {"Set one of"}},
      {"set Mass loading = 1", {"needs 'Diameter'"}}};
  for (const auto &[cloud, phrases] : cases)
    expect_refusal([&, &cloud = cloud] { seed(*mesh, {cloud}); }, phrases);
}

TEST(ParticleFilesParallel, KeepIdsAndValues) {
  const auto mesh = testing::make_mesh(2, "set Cells = 4, 4\n");
  const ScratchTable full("full.csv", "id,x,y,z,u,v,w,diameter,temperature,weight\n"
                                      "40,0.5,0.5,0.25,1,2,3,1e-3,350,7\n0,1,1,0.25,1,2,3,1e-3,350,7\n");
  const ScratchTable bare("bare.csv", "diameter,x,y,u,v\n2e-3,0.1,0.75,4,5\n");
  const auto [store, result] =
      seed(*mesh, {thin_dust + "set Parcels = 5", "set File = " + bare.path, "set File = " + full.path});
  EXPECT_EQ(total_parcels(store), 8U);
  EXPECT_EQ(result.first_free_id, 47U);
  expect_parcels_in_their_cells(store, *mesh);
  for (std::size_t i = 0; i < store.size(); ++i) {
    const std::vector<double> values{store[columns::position[2]][i], store[columns::velocity[1]][i],
                                     store[columns::velocity[2]][i], store[columns::diameter][i],
                                     store[columns::temperature][i], store[columns::weight][i]};
    if (store.material_index(i) == 0) {
      EXPECT_GT(store.id(i), 41U);
    } else if (store.material_index(i) == 1) {
      EXPECT_EQ(store.id(i), 41U);
      EXPECT_EQ(values, (std::vector<double>{0, 5, 0, 2e-3, 300.75, 1}));
    } else {
      EXPECT_EQ(store.id(i), store[columns::position[0]][i] == 1 ? 0U : 40U);
      EXPECT_EQ(values, (std::vector<double>{0.25, 2, 3, 1e-3, 350, 7}));
    }
  }
}

TEST(ParticleFilesParallel, BadRowsAreRefusedAtTheirLine) {
  const auto mesh = testing::make_mesh(2, "set Cells = 4, 4\n");
  const std::string good = "id,x,y,u,v,diameter\n1,0.1,0.1,0,0,1e-3\n\n2,0.9,0.9,0,0,1e-3\n";
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"3,1.1,0.5,0,0,1e-3\n4,0.5,0.5,0,0,1e-3\n5,2,2,0,0,1e-3\n",
       {"bad.csv:5:", "(1.1, 0.5) is outside", "2 of the 5"}},
      {"1,0.9,0.5,0,0,1e-3\n", {"bad.csv:5:", "also on line 2"}},
      {"3,0.9,0.5,0,0,-1e-3\n", {"bad.csv:5:", "positive"}},
      {"-3,0.9,0.5,0,0,1e-3\n", {"bad.csv:5:", "An id"}},
      {"3,0.9,0.5,nan,0,1e-3\n", {"bad.csv:5:"}}};
  for (const auto &[rows, phrases] : cases) {
    const ScratchTable table("bad.csv", good + rows);
    expect_refusal([&] { seed(*mesh, {"set File = " + table.path}); }, phrases);
  }
  const ScratchTable table("good.csv", good);
  const std::string cloud = "set File = " + table.path + "\n";
  expect_refusal([&] { seed(*mesh, {cloud, cloud}); }, {"The id"});
  expect_refusal([&] { seed(*mesh, {cloud + "set Parcels = 3"}); }, {"case.prm:3:", "already gives"});
}

SizeDistribution make_sizes(const std::string &keys) {
  const auto file = ParameterFile::parse(keys);
  const SizeSettings settings = read_size_settings(file.root());
  file.finish();
  return SizeDistribution(settings);
}

/// The means of D and D^3 over the particles, in microns, whichever way they are shared among parcels.
void expect_size_moments(const std::string &keys, double mean, double mean_cube) {
  for (const char *weighting : {"equal weight", "equal mass"}) {
    const SizeDistribution sizes = make_sizes(keys + "\nset Parcel weighting = " + weighting);
    constexpr unsigned n = 100000;
    double number = 0, first = 0, third = 0;
    for (unsigned i = 0; i < n; ++i) {
      const double diameter = sizes.quantile((i + 0.5) / n), weight = sizes.relative_weight(diameter);
      number += weight;
      first += weight * 1e6 * diameter;
      third += weight * std::pow(1e6 * diameter, 3);
    }
    EXPECT_NEAR(first / number, mean, 2e-4 * mean) << keys << weighting;
    EXPECT_NEAR(third / number, mean_cube, 2e-4 * mean_cube) << keys << weighting;
    EXPECT_NEAR(1e18 * sizes.mean_cubed_diameter(), mean_cube, 1e-12 * mean_cube) << keys;
  }
}

TEST(Sizes, HaveTheExactMoments) {
  const std::string by_mass = "\nset Size basis = mass";
  expect_size_moments("set Diameter = 2e-6", 2, 8);
  const std::string uniform =
      "set Size distribution = uniform\nset Smallest diameter = 1e-6\nset Largest diameter = 3e-6";
  expect_size_moments(uniform, 2, 10);
  expect_size_moments(uniform + by_mass, 1.5, 4.5);

  const std::string lognormal = "set Size distribution = lognormal\nset Geometric deviation = 1.3\n";
  const double s = std::log(1.3), variance = s * s;
  expect_size_moments(lognormal + "set Median diameter = 1e-6", std::exp(variance / 2),
                      std::exp(4.5 * variance));
  expect_size_moments(lognormal + "set Mode diameter = 1e-6", std::exp(1.5 * variance),
                      std::exp(7.5 * variance));
  expect_size_moments(lognormal + "set Median diameter = 1e-6" + by_mass, std::exp(-2.5 * variance),
                      std::exp(-4.5 * variance));
  expect_size_moments(lognormal + "set Median diameter = 1e-6\nset Largest diameter = 1e-6",
                      std::exp(variance / 2) * std::erfc(s / M_SQRT2),
                      std::exp(4.5 * variance) * std::erfc(3 * s / M_SQRT2));

  const std::string tabulated = "set Size distribution = tabulated\nset Size table = ";
  const ScratchTable classes("classes.csv", "diameter,fraction\n2e-6,80\n5e-6,0\n1e-6,20\n");
  expect_size_moments(tabulated + classes.path, 1.8, 6.6);
  expect_size_moments(tabulated + classes.path + by_mass, 4. / 3, 10. / 3);
  const ScratchTable sieve("sieve.csv", "diameter,cumulative\n1e-6,0\n3e-6,0.75\n5e-6,1\n");
  expect_size_moments(tabulated + sieve.path, 2.5, 0.75 * 10 + 0.25 * 68);
}

TEST(Sizes, BadTablesAreRefused) {
  for (const auto &[text, phrase] :
       std::map<std::string, std::string>{{"diameter,cumulative\n2,0\n1,1\n", "sizes.csv:3:"},
                                          {"diameter,fraction\n0,1\n", "sizes.csv:2:"},
                                          {"diameter,fraction\n1,-1\n", "negative"},
                                          {"diameter,fraction\n1,0\n", "no size"},
                                          {"diameter,share\n1,1\n", "'cumulative'"}}) {
    const ScratchTable table("sizes.csv", text);
    expect_refusal([&] { make_sizes("set Size distribution = tabulated\nset Size table = " + table.path); },
                   {phrase});
  }
}

} // namespace
} // namespace khamsin::internal
