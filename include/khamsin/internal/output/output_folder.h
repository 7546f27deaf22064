#pragma once

#include <khamsin/internal/base/communicator.h>

#include <filesystem>
#include <string_view>

namespace khamsin::internal {

/// The folder of a run, and its small files. These functions are collective; the root's text is written.
class OutputFolder {
public:
  OutputFolder(std::filesystem::path path, const Communicator &ranks)
      : folder(std::move(path)), ranks(ranks) {}

  const std::filesystem::path &path() const { return folder; }
  const Communicator &communicator() const { return ranks; }

  /// Makes a folder within this one, unless it is there.
  void make_subfolder(const std::string &name) const;
  void replace(const std::string &name, std::string_view text) const;
  /// For a table that gains rows with every output: number 0 starts it afresh, with `header`.
  void add_rows(const std::string &name, unsigned number, std::string_view header,
                std::string_view rows) const;

private:
  std::filesystem::path folder;
  Communicator ranks;
};

} // namespace khamsin::internal
