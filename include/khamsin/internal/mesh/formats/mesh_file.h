#pragma once

#include <khamsin/internal/mesh/formats/file_format.h>
#include <khamsin/internal/mesh/gmsh/gmsh_model.h>

#include <optional>

namespace khamsin::internal {

/// A user's mesh file, checked as far as is safe in this process.
class MeshFile {
public:
  /// Throws InputError for a format that we cannot read, and for a file that is plainly not whole.
  MeshFile(const std::filesystem::path &file, const Origin &origin);

  const FileFormat &format() const { return kind; }
  /// Of what the reader is given.
  std::size_t size() const { return n_bytes; }

  /// Call it in a child process. GridIn must be told the dimension. Throws InputError.
  GmshModel load(unsigned dim) const;

private:
  GmshModel load_unchecked(unsigned dim) const;

  std::filesystem::path file;
  Origin origin;
  FileFormat kind;
  std::size_t n_bytes = 0;
  std::string bytes; ///< unless Gmsh reads them
  std::optional<VettedMshFile> copy;
};

// The readers beside Gmsh's. Their messages point to `origin`.

GmshModel read_abaqus_model(const std::string &text, const Origin &origin);
GmshModel read_vtk_model(std::string_view bytes, const Origin &origin);
GmshModel read_with_grid_in(const std::string &text, const FileFormat &format, unsigned dim,
                            const Origin &origin);

} // namespace khamsin::internal
