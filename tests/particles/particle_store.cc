#include <khamsin/internal/base/random.h>
#include <khamsin/internal/particles/store/snapshot.h>

#include <gtest/gtest.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

using Lifetime = ParticleStore::Lifetime;

/// A store beside a plain list of what it should hold. A parcel's values follow from its id.
class ParticleStoreTest : public ::testing::Test {
protected:
  static constexpr CellIndex n_cells = 7;
  struct Entry {
    std::uint64_t id;
    CellIndex cell;
  };

  void churn(unsigned n_new) {
    for (unsigned i = 0; i < n_new; ++i, ++next_id) {
      entries.push_back({next_id, static_cast<CellIndex>(random.bits() % (n_cells - 1))});
      const std::size_t parcel = parcels.append(next_id, next_id % 2, entries.back().cell);
      ASSERT_EQ(parcels[lasting][parcel], 0);
      ASSERT_EQ(parcels[columns::duration][parcel], 0);
      parcels[lasting][parcel] = parcels[columns::position[0]][parcel] = static_cast<double>(next_id);
    }
    for (std::size_t i = 0; i < entries.size(); ++i) {
      parcels[columns::duration][i] = -static_cast<double>(entries[i].id);
      if (const std::uint64_t lot = random.bits() % 40; lot <= n_cells)
        parcels.move_to_cell(i, entries[i].cell = lot == n_cells ? no_cell : static_cast<CellIndex>(lot));
    }
  }

  void regroup(Lifetime kept) {
    parcels.regroup(kept);
    std::erase_if(entries, [](const Entry &entry) { return entry.cell == no_cell; });
    std::stable_sort(entries.begin(), entries.end(),
                     [](const Entry &a, const Entry &b) { return a.cell < b.cell; });
  }

  void expect_entries(Lifetime kept) const {
    ASSERT_EQ(parcels.size(), entries.size());
    ASSERT_EQ(parcels.end(n_cells - 1), entries.size());
    for (std::size_t i = 0; i < entries.size(); ++i) {
      const auto [id, cell] = entries[i];
      ASSERT_EQ(parcels.id(i), id);
      ASSERT_EQ(parcels.cell(i), cell);
      ASSERT_EQ(parcels.material_index(i), id % 2);
      ASSERT_TRUE(parcels.begin(cell) <= i && i < parcels.end(cell));
      ASSERT_EQ(parcels[lasting][i], id);
      ASSERT_EQ(parcels.get_batch(columns::position, i)[0].get(0), id);
      ASSERT_TRUE(kept == Lifetime::run || parcels[columns::duration][i] == -static_cast<double>(id));
    }
  }

  ParticleStore parcels{n_cells, {{"a", 1, 1}, {"b", 2, 2}}};
  ScalarColumn lasting = parcels.add_scalar("lasting", Lifetime::run);
  std::vector<Entry> entries;
  std::uint64_t next_id = 0;
  RandomStream random{1, "store test"};
};

TEST_F(ParticleStoreTest, RegroupsStablyAsItGrowsAndShrinks) {
  for (unsigned round = 0; round < 60; ++round) {
    const Lifetime kept = round % 3 == 0 ? Lifetime::run : Lifetime::step;
    churn(round % 20 < 5 ? 700 : 0);
    regroup(kept);
    expect_entries(kept);
  }
}

TEST_F(ParticleStoreTest, ReturnsToASnapshot) {
  Snapshot snapshot;
  for (const unsigned n_new : {0, 100, 2000}) {
    churn(n_new);
    regroup(Lifetime::run);
    parcels.counts.injected = n_new;
    snapshot.save(parcels);
    const std::vector<Entry> saved = entries;
    churn(1000);
    regroup(Lifetime::step);
    parcels.counts.injected += 1000;
    snapshot.restore(parcels);
    entries = saved;
    expect_entries(Lifetime::run);
    EXPECT_EQ(parcels.counts.injected, n_new);
  }
}

TEST_F(ParticleStoreTest, ACopyKeepsItsParcelsWhenTheOriginalIsCleared) {
  churn(3000);
  regroup(Lifetime::step);
  const ParticleStore copy = parcels;
  parcels.clear();
  EXPECT_EQ(parcels.end(n_cells - 1), 0);
  parcels.append(7, 1, 3);
  parcels = copy;
  expect_entries(Lifetime::step);
}

TEST_F(ParticleStoreTest, PacksEveryColumnAndAnyId) {
  const std::uint64_t id = 0x7ff0000000000001U; // the bits of a signalling NaN
  const std::size_t parcel = parcels.append(id, 1, 2);
  for (unsigned column = 0; column <= lasting.index; ++column)
    parcels[ScalarColumn{column}][parcel] = column + 0.5;
  std::vector<double> records;
  parcels.pack(parcel, records);
  ASSERT_EQ(records.size(), parcels.record_size());
  const std::size_t copy = parcels.unpack(records.data(), 5);
  EXPECT_EQ(parcels.id(copy), id);
  EXPECT_EQ(parcels.material(copy).name, "b");
  EXPECT_EQ(parcels.cell(copy), 5U);
  for (unsigned column = 0; column <= lasting.index; ++column)
    EXPECT_EQ(parcels[ScalarColumn{column}][copy], column + 0.5);
}

TEST_F(ParticleStoreTest, TurnsVectorsButNotPlaces) {
  const VectorColumn spin = parcels.add_vector("spin", Lifetime::run);
  const std::size_t parcel = parcels.append(0, 0, 0);
  const std::vector<VectorColumn> vectors{columns::position,     columns::reference,       columns::velocity,
                                          columns::displacement, columns::velocity_change, spin};
  for (const VectorColumn column : vectors)
    parcels.set(column, parcel, {1, 0, 0});
  parcels.turn(parcel, {{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}});
  for (std::size_t i = 0; i < vectors.size(); ++i)
    EXPECT_EQ(parcels.get(vectors[i], parcel)[1], i < 2 ? 0 : 1);
}

} // namespace
} // namespace khamsin::internal
