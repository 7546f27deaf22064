#include <khamsin/internal/output/checkpoint_file.h>

#include <khamsin/errors.h>
#include <khamsin/internal/output/hdf5_access.h>
#include <khamsin/internal/output/hdf5_file.h>

#include <fmt/core.h>

#include <array>

namespace khamsin::internal {
namespace {

/// It rises when a dataset goes or changes its meaning; the reader must then still take the earlier ones.
constexpr std::uint64_t checkpoint_format_version = 3;

template <typename Result>
Result readable(Result result) {
  if (result < 0)
    throw RunError("it is cut short, or HDF5 cannot read it");
  return result;
}

template <typename Number>
Number read_attribute(hid_t object, const char *name, hid_t type) {
  Number value{};
  const Hdf5Handle attribute(readable(H5Aopen(object, name, H5P_DEFAULT)));
  const Hdf5Handle space(readable(H5Aget_space(attribute.id)));
  readable(H5Sget_simple_extent_npoints(space.id) == 1 ? H5Aread(attribute.id, type, &value) : -1);
  return value;
}

/// Each rank opens the file by itself: MPI-IO would add nothing but ways for a damaged file to hang a run.
hid_t open_to_read(const std::filesystem::path &path) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Hdf5Handle access(readable(H5Pcreate(H5P_FILE_ACCESS)));
  do_without_locks(access.id);
  return readable(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id));
}

herr_t add_link_name(hid_t /*group*/, const char *name, const H5L_info_t * /*link*/, void *names) {
  static_cast<std::vector<std::string> *>(names)->emplace_back(name);
  return 0;
}

} // namespace

void write_checkpoint(const std::filesystem::path &path, double time, const std::vector<Dataset> &datasets,
                      const Communicator &ranks) {
  Hdf5File file(path, datasets, ranks);
  file.set_attribute("format_version", checkpoint_format_version);
  file.set_attribute("time", time);
  file.commit(Durability::on_disk);
}

struct CheckpointFile::OpenFile : Hdf5Handle {
  using Hdf5Handle::Hdf5Handle;
};

CheckpointFile::CheckpointFile(std::filesystem::path path, const Communicator &ranks)
    : file_path(std::move(path)), ranks(ranks) {
  ranks.collectively([this] { read_contents(); });
  for (const auto &[name, expected] : shapes)
    if (checksum_over_ranks(part(name), ranks) != expected.checksum)
      throw RunError(fmt::format("the checksum of {} is wrong", name));
}

CheckpointFile::~CheckpointFile() = default;

void CheckpointFile::read_contents() {
  file = std::make_unique<OpenFile>(open_to_read(file_path));
  const auto version = read_attribute<std::uint64_t>(file->id, "format_version", H5T_NATIVE_UINT64);
  if (version > checkpoint_format_version)
    throw InputError(fmt::format("{} has format version {}, and this Khamsin reads up to {}. Resume it with "
                                 "the release that wrote it, or a later one.",
                                 file_path.string(), version, checkpoint_format_version));
  saved_time = read_attribute<double>(file->id, "time", H5T_NATIVE_DOUBLE);

  std::vector<std::string> names;
  readable(H5Lvisit(file->id, H5_INDEX_NAME, H5_ITER_INC, add_link_name, &names));
  for (const std::string &name : names)
    if (const Hdf5Handle object(readable(H5Oopen(file->id, name.c_str(), H5P_DEFAULT)));
        H5Iget_type(object.id) == H5I_DATASET)
      shapes[name] = read_shape(name);
}

CheckpointFile::Shape CheckpointFile::read_shape(const std::string &name) const {
  const Hdf5Handle table(readable(H5Dopen2(file->id, name.c_str(), H5P_DEFAULT)));
  const Hdf5Handle space(readable(H5Dget_space(table.id))), type(readable(H5Dget_type(table.id)));
  const std::size_t item_size = H5Tget_size(type.id);
  const int n_dimensions = H5Sget_simple_extent_ndims(space.id);
  if (n_dimensions < 1 || n_dimensions > 2 || item_size % sizeof(std::uint64_t) != 0)
    throw RunError(fmt::format("{} is not a table of 64-bit numbers", name));
  std::array<hsize_t, 2> extents{0, 1};
  readable(H5Sget_simple_extent_dims(space.id, extents.data(), nullptr));
  return {extents[0], static_cast<unsigned>(extents[1] * item_size / sizeof(std::uint64_t)),
          read_attribute<std::uint64_t>(table.id, checksum_attribute, H5T_NATIVE_UINT64)};
}

void CheckpointFile::pass_over(const std::string &prefix) {
  std::erase_if(shapes, [&prefix](const auto &entry) { return entry.first.starts_with(prefix); });
}

unsigned CheckpointFile::n_columns(const std::string &name) const {
  return shapes.contains(name) ? shape(name).n_columns : 0;
}

const CheckpointFile::Shape &CheckpointFile::shape(const std::string &name) const {
  const auto entry = shapes.find(name);
  if (entry == shapes.end())
    throw InputError(fmt::format("{} is not a whole checkpoint: it lacks {}. Remove it to resume from the "
                                 "one before.",
                                 file_path.string(), name));
  return entry->second;
}

Words CheckpointFile::part(const std::string &name) const {
  const std::uint64_t n_rows = shape(name).n_rows, rank = ranks.rank(), n_ranks = ranks.size();
  return read_rows(name, n_rows * rank / n_ranks, n_rows * (rank + 1) / n_ranks);
}

Words CheckpointFile::whole(const std::string &name) const {
  return read_rows(name, 0, shape(name).n_rows);
}

Words CheckpointFile::read_rows(const std::string &name, std::uint64_t first, std::uint64_t end) const {
  Words words;
  ranks.collectively([&] {
    if (first == end)
      return;
    words.resize((end - first) * shape(name).n_columns);
    const Hdf5Handle table(readable(H5Dopen2(file->id, name.c_str(), H5P_DEFAULT)));
    const Hdf5Handle in_file(readable(H5Dget_space(table.id))), type(readable(H5Dget_type(table.id)));
    std::array<hsize_t, 2> start{first, 0}, count{};
    const int n_dimensions = readable(H5Sget_simple_extent_dims(in_file.id, count.data(), nullptr));
    count[0] = end - first;
    const Hdf5Handle in_memory(readable(H5Screate_simple(n_dimensions, count.data(), nullptr)));
    readable(H5Sselect_hyperslab(in_file.id, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    readable(H5Dread(table.id, type.id, in_memory.id, in_file.id, H5P_DEFAULT, words.data()));
  });
  return words;
}

} // namespace khamsin::internal
