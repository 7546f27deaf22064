#include <khamsin/internal/simulation/owned_rows.h>

#include <khamsin/errors.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

CellIndex successor_of(CellId cell, const Mesh &mesh) {
  CellIndex found = mesh.find(cell);
  if (found == no_cell)
    found = mesh.find(child_of(cell, 0, mesh.dim()));
  return found == no_cell && level_of(cell) > 0 ? mesh.find(parent_of(cell, mesh.dim())) : found;
}

} // namespace

OwnedRows::OwnedRows(const SavedState &saved, const std::string &group, const Mesh &mesh)
    : saved(saved), mesh(mesh), prefix(group + '/'),
      routing(
          mesh.communicator(), saved.part(prefix + "cell"),
          // Rows for another program's mesh are on their ranks already.
          [&mesh](CellId cell) {
            return mesh.has_forest() ? mesh.forest().owner(cell) : mesh.communicator().rank();
          },
          [&mesh](CellId cell) { return successor_of(cell, mesh); }, mesh.n_owned_cells()),
      saved_cells(words("cell")) {}

void OwnedRows::regroup(const std::vector<CellIndex> &new_cells) {
  routing.regroup(new_cells, mesh.n_owned_cells());
  saved_cells = words("cell");
}

Words OwnedRows::part(const std::string &name, unsigned n_columns) const {
  if (const unsigned n_saved = saved.n_columns(prefix + name); n_saved != n_columns)
    throw InputError(fmt::format("The checkpoint has {} columns in {}{}, and this case needs {}. Resume "
                                 "with the models that it was written with.",
                                 n_saved, prefix, name, n_columns));
  return saved.part(prefix + name);
}

} // namespace khamsin::internal
