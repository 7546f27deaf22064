#pragma once

#include <khamsin/internal/output/saved_state.h>

#include <filesystem>
#include <memory>

namespace khamsin::internal {

/// The file has its name only once it is whole and on disk. Collective; throws RunError.
void write_checkpoint(const std::filesystem::path &path, double time, const std::vector<Dataset> &datasets,
                      const Communicator &ranks);

/// A checkpoint to read. The ranks get equal parts of each dataset.
class CheckpointFile final : public SavedState {
public:
  /// Checks every checksum. Throws a RunError that gives just the reason if the file is damaged, and
  /// InputError if it is in a later format.
  CheckpointFile(std::filesystem::path path, const Communicator &ranks);
  ~CheckpointFile() override;

  const std::filesystem::path &path() const { return file_path; }
  double time() const { return saved_time; }
  /// From now on it has no dataset whose name starts so.
  void pass_over(const std::string &prefix);

  unsigned n_columns(const std::string &name) const override;
  Words part(const std::string &name) const override;
  Words whole(const std::string &name) const override;

private:
  struct Shape {
    std::uint64_t n_rows;
    unsigned n_columns;
    std::uint64_t checksum;
  };
  struct OpenFile;

  void read_contents();
  Shape read_shape(const std::string &name) const;
  const Shape &shape(const std::string &name) const;
  Words read_rows(const std::string &name, std::uint64_t first, std::uint64_t end) const;

  std::filesystem::path file_path;
  Communicator ranks;
  std::unique_ptr<OpenFile> file;
  double saved_time = 0;
  std::map<std::string, Shape> shapes;
};

} // namespace khamsin::internal
