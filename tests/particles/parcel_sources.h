#pragma once

#include <khamsin/errors.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/particles/store/particle_store.h>
#include <support/meshes.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>

// What the tests of clouds and injectors share.

namespace khamsin::internal {

inline const std::string test_material = "set Material density = 2000\nset Specific heat = 800\n";
inline const std::string lognormal_sizes =
    "set Size distribution = lognormal\nset Median diameter = 1e-5\nset Geometric deviation = 1.728\n";

/// Radii 1 to 2 ("left" and "right"), angles 0 to pi/2, heights 0 to 1; curved and graded along all axes.
inline std::unique_ptr<Mesh> make_quarter_ring(unsigned dim, const Communicator &ranks = Communicator()) {
  return testing::make_mesh(
      dim,
      dim == 2 ? "set Lower corner = 1, 0\nset Upper corner = 2, 1\nset Cells = 4, 6\nset Grading = 20, 3\n"
                 "set Mapping = x*cos(pi/4*(y + y^2)), x*sin(pi/4*(y + y^2))\n"
               : "set Lower corner = 1, 0, 0\nset Upper corner = 2, 1, 1\nset Cells = 3, 6, 2\nset Grading = "
                 "20, 3, 2\n"
                 "set Mapping = x*cos(pi/4*(y + y^2)), x*sin(pi/4*(y + y^2)), (z + z^2)/2\n",
      4, ranks);
}

inline double sum_over_parcels(const ParticleStore &store, const std::function<double(std::size_t)> &term) {
  long double sum = 0;
  for (std::size_t parcel = 0; parcel < store.size(); ++parcel)
    sum += term(parcel);
  return Communicator().sum(static_cast<double>(sum));
}

inline double mass_where(const ParticleStore &store, const std::function<bool(const Vector3 &)> &is_counted) {
  return sum_over_parcels(
      store, [&](std::size_t i) { return is_counted(store.get(columns::position, i)) ? store.mass(i) : 0.; });
}

inline double total_mass(const ParticleStore &store) {
  return sum_over_parcels(store, [&store](std::size_t i) { return store.mass(i); });
}

inline std::uint64_t total_parcels(const ParticleStore &store) {
  return Communicator().sum(std::uint64_t{store.size()});
}

inline void expect_parcels_in_their_cells(const ParticleStore &store, const Mesh &mesh) {
  for (std::size_t i = 0; i < store.size(); ++i) {
    ASSERT_TRUE(mesh.is_owned(store.cell(i)));
    const Vector3 reference = store.get(columns::reference, i);
    const Vector3 miss = mesh.geometry(store.cell(i)).position(reference) - store.get(columns::position, i);
    for (unsigned axis = 0; axis < 3; ++axis) {
      ASSERT_LE(std::abs(reference[axis]), axis < mesh.dim() ? 1 : 0);
      ASSERT_TRUE(axis == mesh.dim() || std::abs(miss[axis]) < 1e-12) << miss[axis];
    }
  }
}

/// The ranks together hold, to the last bit, the parcels that one rank made alone.
inline void expect_same_parcels(const ParticleStore &shared, const ParticleStore &alone) {
  EXPECT_EQ(total_parcels(shared), alone.size());
  std::map<std::uint64_t, std::vector<double>> records;
  for (std::size_t i = 0; i < alone.size(); ++i)
    alone.pack(i, records[alone.id(i)]);
  ASSERT_EQ(records.size(), alone.size()) << "repeated ids";
  for (std::size_t i = 0; i < shared.size(); ++i) {
    std::vector<double> record;
    shared.pack(i, record);
    ASSERT_EQ(record, records[shared.id(i)]);
  }
}

inline void expect_refusal(const std::function<void()> &work, const std::vector<std::string> &phrases) {
  try {
    work();
    ADD_FAILURE() << "not refused: " << phrases.front();
  } catch (const InputError &error) {
    for (const std::string &phrase : phrases)
      EXPECT_NE(std::string(error.what()).find(phrase), std::string::npos)
          << error.what() << "\nlacks: " << phrase;
  }
}

/// Each rank has its own copy.
struct ScratchTable {
  ScratchTable(const std::string &name, const std::string &text)
      : path(::testing::TempDir() + std::to_string(getpid()) + "_" + name) {
    std::ofstream(path) << text;
  }
  ScratchTable(const ScratchTable &) = delete;
  ~ScratchTable() { std::remove(path.c_str()); }
  std::string path;
};

} // namespace khamsin::internal
