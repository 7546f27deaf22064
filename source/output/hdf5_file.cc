#include <khamsin/internal/output/hdf5_file.h>

#include <khamsin/internal/output/hdf5_access.h>

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <utility>

namespace khamsin::internal {
namespace {

/// Open MPI 4.1 overruns a buffer on paths of about 250 bytes, so a long one goes through a descriptor of its
/// folder.
hid_t create_hdf5_file(const std::filesystem::path &file, hid_t access) {
  constexpr std::size_t longest_safe_path = 200;
  if (file.native().size() <= longest_safe_path)
    return H5Fcreate(file.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  const int folder = open(file.parent_path().c_str(), O_PATH | O_CLOEXEC);
  const std::filesystem::path short_path =
      "/proc/self/fd" / std::filesystem::path(std::to_string(folder)) / file.filename();
  const hid_t created = H5Fcreate(short_path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access);
  close(folder);
  return created;
}

template <typename Number>
hid_t hdf5_type() {
  return std::is_same_v<Number, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT64;
}

} // namespace

Hdf5File::Hdf5File(const std::filesystem::path &path, std::uint64_t n_own_rows, const Communicator &ranks)
    : path(path), ranks(ranks), shared(path, ranks), n_own_rows(n_own_rows),
      first_row(ranks.sum_before(n_own_rows)), n_all_rows(ranks.sum(n_own_rows)) {}

Hdf5File::Hdf5File(const std::filesystem::path &path, std::uint64_t n_own_rows, std::size_t bytes_per_row,
                   const Communicator &ranks)
    : Hdf5File(path, n_own_rows, ranks) {
  create(n_all_rows * bytes_per_row, false);
}

Hdf5File::Hdf5File(const std::filesystem::path &path, const std::vector<Dataset> &datasets,
                   const Communicator &ranks)
    : Hdf5File(path, 0, ranks) {
  constexpr std::uint64_t room_for_records = 2048;
  std::uint64_t n_own_bytes = ranks.is_root() ? room_for_records * datasets.size() : 0;
  for (const Dataset &dataset : datasets)
    if (ranks.is_root() || !dataset.is_common)
      n_own_bytes += dataset.n_own_rows * dataset.n_columns * sizeof(std::uint64_t);
  create(ranks.sum(n_own_bytes), true);
  for (const Dataset &dataset : datasets)
    add_dataset(dataset);
}

void Hdf5File::create(std::uint64_t n_bytes, bool has_checksums) {
  // HDF5 and MPI-IO neither name a full disk nor recover from one, so it is looked for beforehand.
  constexpr std::uint64_t room_for_headers = 1U << 14U;
  shared.check_room(n_bytes + room_for_headers);

  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); // no stack traces
  const Hdf5Handle access(checked(H5Pcreate(H5P_FILE_ACCESS)));
  if (ranks.size() > 1)
    checked(H5Pset_fapl_mpio(access.id, ranks.handle(), MPI_INFO_NULL));
  do_without_locks(access.id);
  if (has_checksums)
    checked(H5Pset_libver_bounds(access.id, H5F_LIBVER_V18, H5F_LIBVER_V18));
  file = checked(create_hdf5_file(shared.temporary_path(), access.id));
}

Hdf5File::~Hdf5File() {
  if (file >= 0)
    H5Fclose(file);
}

std::int64_t Hdf5File::checked(std::int64_t result) const {
  if (ranks.any(result < 0))
    fail_to_write(path, "HDF5 reports an error");
  return result;
}

template <typename Number>
void Hdf5File::attach(std::int64_t object, const char *name, Number value) {
  const Hdf5Handle scalar(checked(H5Screate(H5S_SCALAR)));
  const Hdf5Handle attribute(
      checked(H5Acreate2(object, name, hdf5_type<Number>(), scalar.id, H5P_DEFAULT, H5P_DEFAULT)));
  checked(H5Awrite(attribute.id, hdf5_type<Number>(), &value));
}

template <typename Number>
void Hdf5File::set_attribute(const char *name, Number value) {
  attach(file, name, value);
}

template <typename Number>
void Hdf5File::add_table(const char *name, const Number *values, unsigned n_columns) {
  const Hdf5Handle table(write_rows(name, hdf5_type<Number>(), values, n_own_rows, n_columns));
}

void Hdf5File::add_dataset(const Dataset &dataset) {
  Words words;
  ranks.collectively([&] {
    if (ranks.is_root() || !dataset.is_common)
      words = dataset.own_words();
  });
  const bool is_text = dataset.type == Dataset::Type::text;
  const hid_t number_type = dataset.type == Dataset::Type::real ? H5T_NATIVE_DOUBLE : H5T_NATIVE_UINT64;
  const Hdf5Handle type(checked(H5Tcopy(is_text ? H5T_C_S1 : number_type)));
  if (is_text)
    checked(H5Tset_size(type.id, dataset.n_columns * sizeof(std::uint64_t)));
  const Hdf5Handle table(write_rows(dataset.name.c_str(), type.id, words.data(),
                                    words.size() / dataset.n_columns, is_text ? 1 : dataset.n_columns));
  attach(table.id, checksum_attribute, checksum_over_ranks(words, ranks));
}

std::int64_t Hdf5File::write_rows(const char *name, std::int64_t type, const void *values,
                                  std::uint64_t n_rows_here, unsigned n_columns) {
  const int n_dimensions = n_columns == 1 ? 1 : 2;
  const std::array<hsize_t, 2> whole{ranks.sum(n_rows_here), n_columns}, own{n_rows_here, n_columns},
      start{ranks.sum_before(n_rows_here), 0};
  const Hdf5Handle in_file(checked(H5Screate_simple(n_dimensions, whole.data(), nullptr)));
  const Hdf5Handle in_memory(checked(H5Screate_simple(n_dimensions, own.data(), nullptr)));
  const Hdf5Handle creation(checked(H5Pcreate(H5P_DATASET_CREATE))),
      linking(checked(H5Pcreate(H5P_LINK_CREATE)));
  checked(H5Pset_obj_track_times(creation.id, false)); // the same run gives the same bytes
  checked(H5Pset_create_intermediate_group(linking.id, 1));
  const Hdf5Handle table(
      checked(H5Dcreate2(file, name, type, in_file.id, linking.id, creation.id, H5P_DEFAULT)));

  // Each rank's rows are one run of bytes, which collective buffering would not improve.
  const bool failed =
      n_rows_here > 0 &&
      (H5Sselect_hyperslab(in_file.id, H5S_SELECT_SET, start.data(), nullptr, own.data(), nullptr) < 0 ||
       H5Dwrite(table.id, type, in_memory.id, in_file.id, H5P_DEFAULT, values) < 0);
  checked(failed ? -1 : 0);
  H5Iinc_ref(table.id);
  return table.id;
}

void Hdf5File::commit(Durability durability) {
  checked(H5Fclose(std::exchange(file, -1)));
  shared.commit(durability);
}

template void Hdf5File::set_attribute(const char *, double);
template void Hdf5File::set_attribute(const char *, std::uint64_t);
template void Hdf5File::add_table(const char *, const double *, unsigned);
template void Hdf5File::add_table(const char *, const std::uint64_t *, unsigned);

} // namespace khamsin::internal
