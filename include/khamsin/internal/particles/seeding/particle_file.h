#pragma once

#include <khamsin/internal/mesh/geometry/point_location.h>
#include <khamsin/internal/particles/seeding/cloud.h>
#include <khamsin/internal/particles/seeding/parcel_budget.h>

namespace khamsin::internal {

/// Reads the clouds that are given as files. Every rank streams each file, and keeps the parcels in its
/// cells.
class ParticleFileReader {
public:
  ParticleFileReader(const Mesh &mesh, const PointLocator &locator, const ParcelBudget &budget,
                     const PrescribedFluid &initial_state);

  /// Whether the cloud's file brings its own ids. Such files are to be read before all others.
  bool has_ids(const CloudSettings &cloud) const;
  /// Rows without ids are numbered from `first_free_id`. Returns the new first free id. Collective, as is
  /// has_ids(); throws InputError on all ranks alike.
  std::uint64_t read(const CloudSettings &cloud, unsigned material, std::uint64_t first_free_id,
                     ParticleStore &store);

private:
  struct GivenId {
    std::uint64_t id;
    std::uint32_t file;
    std::uint32_t line;
    // NOLINTNEXTLINE(modernize-use-nullptr): Clang 14 misreads the comparison that it generates
    auto operator<=>(const GivenId &) const = default;
  };
  void refuse_repeated_ids();
  /// `own_rows` are those of the rows that this rank has kept, ascending.
  void refuse_rows_outside(const CloudSettings &cloud, const std::vector<std::int64_t> &own_rows,
                           std::int64_t n_rows) const;

  const Mesh &mesh;
  const PointLocator &locator;
  const ParcelBudget &budget;
  const PrescribedFluid &initial_state;
  std::vector<std::string> files;
  std::vector<GivenId> given_ids; ///< dealt to the ranks by id, so that repeats meet
};

struct ParticleFileHeader {
  bool has_temperature = false;
  bool has_spin = false;
  std::optional<std::string> warning{};
};

/// Empty for a file that cannot be read: seeding reports that, and a resumed run does not need the file.
ParticleFileHeader read_particle_file_header(const CloudSettings &cloud);

/// Adds one to the count of an owned cell for each row of the cloud's file that lies in it. Collective.
void count_rows_by_cell(const CloudSettings &cloud, const Mesh &mesh, std::vector<double> &counts);

} // namespace khamsin::internal
