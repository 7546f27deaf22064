#pragma once

#include <khamsin/internal/input/origin.h>

#include <array>
#include <filesystem>

namespace khamsin::internal {

struct VettedMsh {
  std::string bytes;
  double version = 0;
  std::vector<std::array<int, 2>> named_groups; ///< the dimension and number of each; Gmsh lists no empty one
};

/// The part of an MSH file's `bytes` that VettedMshFile keeps. Throws InputError, which names `file`.
VettedMsh vet_msh_bytes(std::string_view bytes, const std::string &file, const Origin &origin);

/// A copy of a user's mesh that is safe to open with Gmsh. Gmsh chooses a reader by a file's name and first
/// line, falls back on running it as a script, and also runs NAME.opt. The copy has a fixed name in a private
/// folder, starts with $MeshFormat, and holds only the sections that describe nodes, elements and groups.
class VettedMshFile {
public:
  /// Throws InputError for what is not a whole MSH file of version 2 or 4.
  VettedMshFile(const std::filesystem::path &file, const Origin &origin);
  ~VettedMshFile();
  VettedMshFile(const VettedMshFile &) = delete;
  VettedMshFile &operator=(const VettedMshFile &) = delete;

  std::filesystem::path path() const { return folder / "mesh.msh"; }
  std::size_t size() const { return n_bytes; }
  bool is_version_2() const { return version < 3; }
  const std::vector<std::array<int, 2>> &named_groups() const { return groups; }

private:
  std::filesystem::path folder;
  std::vector<std::array<int, 2>> groups;
  std::size_t n_bytes = 0;
  double version = 0;
};

} // namespace khamsin::internal
