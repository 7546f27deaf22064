#include <khamsin/internal/output/hdf5_file.h>

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <array>
#include <utility>

namespace khamsin::internal {
namespace {

/// Closes a handle of any kind.
class Hdf5Handle {
public:
  explicit Hdf5Handle(hid_t id) : id(id) {}
  Hdf5Handle(const Hdf5Handle &) = delete;
  Hdf5Handle &operator=(const Hdf5Handle &) = delete;
  ~Hdf5Handle() { H5Idec_ref(id); }

  const hid_t id;
};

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

Hdf5File::Hdf5File(const std::filesystem::path &path, std::uint64_t n_own_rows, std::size_t bytes_per_row,
                   const Communicator &ranks)
    : path(path), ranks(ranks), shared(path, ranks), n_own_rows(n_own_rows),
      first_row(ranks.sum_before(n_own_rows)), n_all_rows(ranks.sum(n_own_rows)) {
  // HDF5 and MPI-IO neither name a full disk nor recover from one, so it is looked for beforehand.
  constexpr std::uint64_t room_for_headers = 1U << 14U;
  shared.check_room(n_all_rows * bytes_per_row + room_for_headers);

  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); // no stack traces
  const Hdf5Handle access(checked(H5Pcreate(H5P_FILE_ACCESS)));
  if (ranks.size() > 1)
    checked(H5Pset_fapl_mpio(access.id, ranks.handle(), MPI_INFO_NULL));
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
void Hdf5File::set_attribute(const char *name, Number value) {
  const Hdf5Handle scalar(checked(H5Screate(H5S_SCALAR)));
  const Hdf5Handle attribute(
      checked(H5Acreate2(file, name, hdf5_type<Number>(), scalar.id, H5P_DEFAULT, H5P_DEFAULT)));
  checked(H5Awrite(attribute.id, hdf5_type<Number>(), &value));
}

template <typename Number>
void Hdf5File::add_table(const char *name, const Number *values, unsigned n_columns) {
  const int n_dimensions = n_columns == 1 ? 1 : 2;
  const std::array<hsize_t, 2> whole{n_all_rows, n_columns}, own{n_own_rows, n_columns}, start{first_row, 0};
  const Hdf5Handle in_file(checked(H5Screate_simple(n_dimensions, whole.data(), nullptr)));
  const Hdf5Handle in_memory(checked(H5Screate_simple(n_dimensions, own.data(), nullptr)));
  const Hdf5Handle creation(checked(H5Pcreate(H5P_DATASET_CREATE)));
  checked(H5Pset_obj_track_times(creation.id, false)); // the same run gives the same bytes
  const Hdf5Handle table(checked(
      H5Dcreate2(file, name, hdf5_type<Number>(), in_file.id, H5P_DEFAULT, creation.id, H5P_DEFAULT)));

  // Each rank's rows are one run of bytes, which collective buffering would not improve.
  const bool failed =
      n_own_rows > 0 &&
      (H5Sselect_hyperslab(in_file.id, H5S_SELECT_SET, start.data(), nullptr, own.data(), nullptr) < 0 ||
       H5Dwrite(table.id, hdf5_type<Number>(), in_memory.id, in_file.id, H5P_DEFAULT, values) < 0);
  checked(failed ? -1 : 0);
}

void Hdf5File::commit() {
  checked(H5Fclose(std::exchange(file, -1)));
  shared.commit();
}

template void Hdf5File::set_attribute(const char *, double);
template void Hdf5File::set_attribute(const char *, std::uint64_t);
template void Hdf5File::add_table(const char *, const double *, unsigned);
template void Hdf5File::add_table(const char *, const std::uint64_t *, unsigned);

} // namespace khamsin::internal
