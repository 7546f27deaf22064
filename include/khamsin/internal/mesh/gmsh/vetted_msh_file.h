#pragma once

#include <khamsin/internal/input/origin.h>

#include <array>
#include <filesystem>

namespace khamsin::internal {

struct VettedMsh {
  std::string bytes;
  double version = 0;                           ///< of the MSH format; 0 for any other
  std::vector<std::array<int, 2>> named_groups; ///< the dimension and number of each; Gmsh lists no empty one
};

/// The sections of an MSH file's `bytes` that describe nodes, elements and groups. Throws InputError, which
/// names `file`.
VettedMsh vet_msh_bytes(std::string_view bytes, const std::string &file, const Origin &origin);

/// A copy of a user's mesh that is safe to open with Gmsh. Gmsh chooses a reader by a file's name and first
/// line, falls back on running it as a script, and also runs NAME.opt. The copy has a fixed name in a private
/// folder. Either its extension leaves Gmsh no choice, or it is .msh and the bytes start with $MeshFormat or
/// $NOD.
class VettedMshFile {
public:
  VettedMshFile(const VettedMsh &vetted, const std::string &extension);
  ~VettedMshFile();
  VettedMshFile(const VettedMshFile &) = delete;
  VettedMshFile &operator=(const VettedMshFile &) = delete;

  std::filesystem::path path() const { return folder / name; }
  bool is_msh() const { return version > 0; }
  bool is_before_version_4() const { return is_msh() && version < 3; }
  const std::vector<std::array<int, 2>> &named_groups() const { return groups; }

private:
  std::filesystem::path folder;
  std::string name;
  std::vector<std::array<int, 2>> groups;
  double version = 0;
};

} // namespace khamsin::internal
