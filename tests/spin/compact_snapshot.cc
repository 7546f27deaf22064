#include <khamsin/internal/particles/compact_snapshot.h>

#include <tracking/tracking_case.h>

namespace khamsin::internal {
namespace {

void expect_restored(const ParticleStore &parcels, const ParticleStore &before) {
  ASSERT_EQ(parcels.size(), before.size());
  EXPECT_EQ(parcels.counts.exited, before.counts.exited);
  for (std::size_t parcel = 0; parcel < before.size(); ++parcel) {
    ASSERT_EQ(parcels.id(parcel), before.id(parcel));
    ASSERT_EQ(parcels.material_index(parcel), before.material_index(parcel));
    ASSERT_EQ(parcels.cell(parcel), before.cell(parcel));
    ASSERT_EQ(parcels.end(parcels.cell(parcel)), before.end(before.cell(parcel)));
    for (ScalarColumn column{0}; column.index < before.n_columns(); ++column.index) {
      if (before.lifetime(column) == ParticleStore::Lifetime::step)
        continue;
      const double value = before[column][parcel];
      const std::string &name = before.name(column);
      const double tolerance = name.starts_with("position")       ? 1e-13
                               : name.starts_with("displacement") ? 6e-8 * std::abs(value)
                                                                  : 0;
      ASSERT_NEAR(parcels[column][parcel], value, tolerance) << name;
    }
  }
}

TEST(CompactSnapshotParallel, UndoesFlightsAcrossCellsRanksAndExits) {
  for (const unsigned dim : {2U, 3U}) {
    const std::string mapping = dim == 2 ? "x + 0.1 * y^2, y" : "x + 0.1 * y^2, y, z + 0.1 * x * y";
    TrackingCase flights(dim, unit_box(dim, "set Mapping = " + mapping + "\n"),
                         parse_particle_boundary("set Particles = exit"));
    ParticleStore &parcels = flights.parcels;
    parcels = ParticleStore(flights.mesh->n_owned_cells(), {{"a", 1, 1}, {"b", 2, 2}});
    const VectorColumn spin = parcels.require_spin();
    CompactSnapshot snapshot(*flights.mesh);
    RandomStream random(1, "snapshots");
    for (const std::uint64_t first_id : {0ULL, 1ULL << 40U}) {
      flights.n_added = first_id;
      for (unsigned i = 0; i < 300; ++i)
        flights.add({random.uniform(0.2, 0.9), random.uniform(0.1, 0.9), random.uniform(0.2, 0.4)},
                    random_direction(random, 3));
      if (parcels.size() > 0) { // a twin of the other material
        std::vector<double> record;
        parcels.pack(0, record);
        record[1] = 1;
        parcels.set(spin, parcels.unpack(record.data(), parcels.cell(0)), {1, 2, 3});
      }
      flights.advance(0.1);
      for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
        parcels.set(columns::displacement, parcel, 1e-4 * parcels.get(columns::velocity, parcel));

      const ParticleStore before = parcels;
      snapshot.save(parcels);
      flights.gravity = {0, -1, 0};
      flights.advance(0.3);
      EXPECT_GT(flights.mesh->communicator().sum(parcels.counts.exited - before.counts.exited), 0);
      snapshot.restore(parcels);
      expect_restored(parcels, before);
    }
  }
}

} // namespace
} // namespace khamsin::internal
