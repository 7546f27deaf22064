#pragma once

#include <khamsin/internal/output/file_writing.h>

namespace khamsin::internal {

/// An HDF5 file of tables, to each of which every rank adds the same number of rows as to the others, in
/// rank order. It appears only once committed. Collective; throws RunError.
class Hdf5File {
public:
  /// `bytes_per_row` is that of all tables together.
  Hdf5File(const std::filesystem::path &path, std::uint64_t n_own_rows, std::size_t bytes_per_row,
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

  void commit();

private:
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
