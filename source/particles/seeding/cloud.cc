#include <khamsin/internal/particles/seeding/cloud.h>

#include <khamsin/internal/base/random_order.h>
#include <khamsin/internal/base/reproducible_sum.h>
#include <khamsin/internal/particles/seeding/cloud_amount.h>
#include <khamsin/internal/particles/seeding/particle_file.h>
#include <khamsin/internal/particles/seeding/placement.h>

namespace khamsin::internal {
namespace {

class CloudSeeder {
public:
  CloudSeeder(const Mesh &mesh, const PrescribedFluid &initial_state, std::uint64_t seed,
              ParticleStore &store)
      : mesh(mesh), communicator(mesh.communicator()), initial_state(initial_state), seed(seed), store(store),
        locator(mesh), budget(communicator) {}

  void read_files(const std::vector<CloudSettings> &clouds) {
    ParticleFileReader reader(mesh, locator, budget, initial_state);
    for (const bool with_ids : {true, false})
      for (unsigned index = 0; index < clouds.size(); ++index)
        if (const CloudSettings &cloud = clouds[index];
            !cloud.file.empty() && reader.has_ids(cloud) == with_ids)
          result.first_free_id = reader.read(cloud, index, result.first_free_id, store);
  }

  void generate(const CloudSettings &cloud, unsigned index) {
    const CloudAmount amount(cloud, mesh, initial_state);
    make_room(cloud, amount);
    amount.sizes.warn_if_mass_is_misplaced(amount.n_parcels, result.warnings);

    const std::size_t first = store.size();
    const auto add = [&](std::uint64_t number, const Site &site) {
      const std::size_t parcel = store.append(result.first_free_id + number, index, site.location.cell);
      store.set(columns::position, parcel, site.position);
      store.set(columns::reference, parcel, site.location.reference);
    };
    const auto n_parcels = static_cast<std::uint64_t>(amount.n_parcels);
    PlacementTask task{amount.region, locator, n_parcels, seed, index, add};
    if (cloud.placement == non_overlapping)
      task.sizes = falling_sizes(cloud, amount.sizes, n_parcels, amount.mass);
    const std::uint64_t n_numbers = placements().at(cloud.placement)(task);
    if (!communicator.any(store.size() > first))
      cloud.parcels_origin.fail(
          "No point of the lattice lies in the mesh. Raise 'Parcels', or set 'Placement = random'.");

    communicator.collectively([&] { set_properties(cloud, amount.sizes, n_numbers, index, first); });
    scale_weights(cloud, amount.mass, first);
    if (cloud.region)
      cut_to_region(cloud.region, first);
    result.first_free_id += n_numbers;
  }

  void check_diameters(const std::vector<CloudSettings> &clouds) {
    std::vector<double> largest(clouds.size(), 0.);
    for (std::size_t parcel = 0; parcel < store.size(); ++parcel) {
      double &diameter = largest[store.material_index(parcel)];
      diameter = std::max(diameter, store[columns::diameter][parcel]);
    }
    communicator.max_each(largest);
    const double width = width_of_mesh(mesh);
    for (std::size_t i = 0; i < clouds.size(); ++i)
      warn_if_oversized(largest[i], width,
                        clouds[i].file.empty() ? clouds[i].sizes.origin : clouds[i].amount_origin,
                        result.warnings);
  }

  SeededClouds result;

private:
  void make_room(const CloudSettings &cloud, const CloudAmount &amount) const {
    budget.require_in_total(static_cast<double>(communicator.sum(std::uint64_t{store.size()})) +
                                amount.n_parcels,
                            store, cloud.parcels_origin);
    double n_own = 0;
    for (const CloudRegion::Share &share : amount.region.shares())
      n_own += amount.parcels_in(share);
    communicator.collectively([&] {
      budget.require_on_rank(n_own, store, cloud.parcels_origin);
      store.reserve(store.size() + static_cast<std::size_t>(n_own + 4 * std::sqrt(n_own)));
    });
  }

  /// What set_properties() and scale_weights() are going to give the parcels.
  PlacementSizes falling_sizes(const CloudSettings &cloud, const SizeDistribution &sizes, std::uint64_t count,
                               double mass) const {
    const auto size_of = [&sizes, count](std::uint64_t number, double scale) {
      const double diameter =
          sizes.quantile((static_cast<double>(count - number) - 0.5) / static_cast<double>(count));
      return ParcelSize{diameter, scale * sizes.relative_weight(diameter)};
    };
    const std::uint64_t first = count * communicator.rank() / communicator.size();
    const std::uint64_t end = count * (communicator.rank() + 1) / communicator.size();
    const double scale = mass / reproducible_sum(communicator, end - first, [&](std::size_t i) {
                           const ParcelSize size = size_of(first + i, 1);
                           return size.weight * cloud.material.particle_mass(size.diameter);
                         });
    return {[size_of, scale](std::uint64_t number) { return size_of(number, scale); }, &store,
            cloud.are_hard_spheres, cloud.amount_origin};
  }

  /// The sizes are evenly spaced quantiles in a random order, which match the distribution far better than
  /// independent draws.
  void set_properties(const CloudSettings &cloud, const SizeDistribution &sizes, std::uint64_t n_numbers,
                      unsigned index, std::size_t first) {
    const RandomOrder order(n_numbers, RandomStream(seed, "cloud sizes", index));
    for (std::size_t parcel = first; parcel < store.size(); ++parcel) {
      const std::uint64_t number = store.id(parcel) - result.first_free_id;
      const auto place = static_cast<double>(cloud.placement == non_overlapping ? n_numbers - 1 - number
                                                                                : order.place_of(number));
      const double diameter = sizes.quantile((place + 0.5) / static_cast<double>(n_numbers));
      store[columns::diameter][parcel] = diameter;
      store[columns::weight][parcel] = sizes.relative_weight(diameter);
      cloud.state.apply(initial_state, 0, seed, store, parcel);
    }
  }

  void scale_weights(const CloudSettings &cloud, double mass, std::size_t first) {
    const double scale = mass / reproducible_sum(communicator, store.size() - first,
                                                 [&](std::size_t i) { return store.mass(first + i); });
    if (!std::isnormal(scale))
      cloud.amount_origin.fail(
          "The parcels' weights are beyond the range of numbers. Check this and the diameters.");
    for (std::size_t parcel = first; parcel < store.size(); ++parcel)
      store[columns::weight][parcel] *= scale;
  }

  void cut_to_region(const Formula &region, std::size_t first) {
    for (std::size_t parcel = first; parcel < store.size(); ++parcel)
      if (!(region.scalar(store.get(columns::position, parcel)) > 0))
        store.remove(parcel);
    store.regroup(ParticleStore::Lifetime::run);
    if (!communicator.any(store.size() > first))
      region.origin().fail("No parcel of the cloud's box lies in it. Check it, or raise 'Parcels'.");
  }

  const Mesh &mesh;
  const Communicator &communicator;
  const PrescribedFluid &initial_state;
  std::uint64_t seed;
  ParticleStore &store;
  PointLocator locator;
  ParcelBudget budget;
};

} // namespace

SeededClouds seed_clouds(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                         const PrescribedFluid &initial_state, std::uint64_t seed, ParticleStore &store) {
  if (clouds.empty())
    return {};
  CloudSeeder seeder(mesh, initial_state, seed, store);
  seeder.read_files(clouds);
  for (unsigned index = 0; index < clouds.size(); ++index)
    if (clouds[index].file.empty())
      seeder.generate(clouds[index], index);
  seeder.check_diameters(clouds);
  store.counts.seeded = store.size();
  store.regroup(ParticleStore::Lifetime::run);
  return seeder.result;
}

std::vector<double> expected_parcels_by_cell(const std::vector<CloudSettings> &clouds, const Mesh &mesh,
                                             const PrescribedFluid &initial_state) {
  std::vector<double> counts(mesh.n_owned_cells(), 0.);
  for (const CloudSettings &cloud : clouds) {
    if (!cloud.file.empty()) {
      count_rows_by_cell(cloud, mesh, counts);
      continue;
    }
    const CloudAmount amount(cloud, mesh, initial_state);
    for (const CloudRegion::Share &share : amount.region.shares())
      counts[share.cell] += amount.parcels_in(share);
  }
  return counts;
}

} // namespace khamsin::internal
