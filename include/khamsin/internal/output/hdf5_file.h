#pragma once

#include <khamsin/internal/output/file_writing.h>
#include <khamsin/internal/output/saved_state.h>

namespace khamsin::internal {

/// An HDF5 file of tables, to which the ranks add their rows in rank order. It appears only once committed.
/// Collective; throws RunError.
class Hdf5File {
public:
  /// For add_table(): each rank has the same number of rows in all. `bytes_per_row` is that of all together.
  Hdf5File(const std::filesystem::path &path, std::uint64_t n_own_rows, std::size_t bytes_per_row,
           const Communicator &ranks);
  /// Writes `datasets`, with checksums on them and on HDF5's own records.
  Hdf5File(const std::filesystem::path &path, const std::vector<Dataset> &datasets,
           const Communicator &ranks);
  Hdf5File(const Hdf5File &) = delete;
  Hdf5File &operator=(const Hdf5File &) = delete;
  ~Hdf5File();

  std::uint64_t n_rows() const { return n_all_rows; }
  std::uint64_t first_own_row() const { return first_row; }

  // Number is double or std::uint64_t.
  template <typename Number>
  void set_attribute(const char *name, Number value);
  /// `values` holds this rank's rows. A table of one column has one dimension.
  template <typename Number>
  void add_table(const char *name, const Number *values, unsigned n_columns = 1);

  void commit(Durability durability = Durability::in_cache);

private:
  Hdf5File(const std::filesystem::path &path, std::uint64_t n_own_rows, const Communicator &ranks);
  void create(std::uint64_t n_bytes, bool has_checksums);
  void add_dataset(const Dataset &dataset);
  /// Returns the table's handle, for the caller to close.
  std::int64_t write_rows(const char *name, std::int64_t type, const void *values, std::uint64_t n_rows_here,
                          unsigned n_columns);
  template <typename Number>
  void attach(std::int64_t object, const char *name, Number value);
  /// Passes on a handle or status that is good on every rank.
  std::int64_t checked(std::int64_t result) const;

  std::filesystem::path path;
  Communicator ranks;
  SharedFile shared;
  std::uint64_t n_own_rows;
  std::uint64_t first_row;
  std::uint64_t n_all_rows;
  std::int64_t file = -1;
};

} // namespace khamsin::internal
