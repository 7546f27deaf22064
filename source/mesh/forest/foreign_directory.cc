#include <khamsin/internal/mesh/forest/foreign_directory.h>

#include <algorithm>

namespace khamsin::internal {

TreePlace place_of_id(CellId id, unsigned least_depth, unsigned dim) {
  const unsigned depth = least_depth + level_of(id);
  return {static_cast<CellIndex>(position_of(id) >> (dim * depth)), depth,
          position_of(id) % (std::uint64_t{1} << (dim * depth))};
}

CellId id_of_place(const TreePlace &place, const CoarseMesh &coarse) {
  return cell_id(place.depth - coarse.refinements,
                 (std::uint64_t{place.coarse_cell} << (coarse.dim * place.depth)) | place.path);
}

TreePlace child_place(const TreePlace &place, unsigned child, unsigned dim) {
  return {place.coarse_cell, place.depth + 1, (place.path << dim) | child};
}

ForeignDirectory::ForeignDirectory(std::vector<TreePlace> owned, unsigned dim, const Communicator &ranks)
    : dim(dim), places(std::move(owned)) {
  for (const TreePlace &place : places)
    greatest_depth = std::max(greatest_depth, place.depth);
  greatest_depth = static_cast<unsigned>(ranks.max(greatest_depth));
  const auto by_start = [](const Stretch &a, const Stretch &b) { return a.start < b.start; };
  of_cells.reserve(places.size());
  for (std::size_t cell = 0; cell < places.size(); ++cell)
    of_cells.push_back({first_key(places[cell]), cell});
  std::sort(of_cells.begin(), of_cells.end(), by_start);

  std::optional<Key> next;
  for (const Stretch &cell : of_cells) {
    if (!next || *next < cell.start)
      of_ranks.push_back({cell.start, static_cast<std::uint64_t>(ranks.rank())});
    const Key last = last_key(places[cell.holder]);
    const std::uint64_t beyond = last.position + 1;
    next = beyond >> (dim * greatest_depth) == 0 ? Key{last.tree, beyond} : Key{last.tree + 1, 0};
  }
  of_ranks = ranks.all_gather(of_ranks);
  std::sort(of_ranks.begin(), of_ranks.end(), by_start);
}

ForeignDirectory::Key ForeignDirectory::first_key(const TreePlace &place) const {
  return {place.coarse_cell, place.depth < greatest_depth
                                 ? place.path << (dim * (greatest_depth - place.depth))
                                 : place.path >> (dim * (place.depth - greatest_depth))};
}

ForeignDirectory::Key ForeignDirectory::last_key(const TreePlace &place) const {
  Key key = first_key(place);
  key.position += (std::uint64_t{1} << (dim * (greatest_depth - std::min(place.depth, greatest_depth)))) - 1;
  return key;
}

void ForeignDirectory::descend(TreePlace &place, Vector3 &reference, unsigned depth) const {
  while (place.depth < depth) {
    const unsigned child = child_holding(reference, dim);
    reference = point_in_child(reference, child, dim);
    place = child_place(place, child, dim);
  }
}

std::size_t ForeignDirectory::stretch_at(const std::vector<Stretch> &stretches, const Key &key) {
  const auto has_begun = [&key](const Stretch &stretch) { return !(key < stretch.start); };
  return std::partition_point(stretches.begin(), stretches.end(), has_begun) - stretches.begin() - 1;
}

int ForeignDirectory::owner(TreePlace place, Vector3 reference) const {
  descend(place, reference, greatest_depth);
  return static_cast<int>(of_ranks[stretch_at(of_ranks, first_key(place))].holder);
}

std::optional<int> ForeignDirectory::sole_owner(const TreePlace &place) const {
  const std::size_t first = stretch_at(of_ranks, first_key(place));
  if (first != stretch_at(of_ranks, last_key(place)))
    return std::nullopt;
  return static_cast<int>(of_ranks[first].holder);
}

CellIndex ForeignDirectory::first_cell(const TreePlace &place) const {
  return static_cast<CellIndex>(of_cells[stretch_at(of_cells, first_key(place))].holder);
}

Location ForeignDirectory::locate(TreePlace place, Vector3 reference) const {
  TreePlace deepest = place;
  Vector3 in_deepest = reference;
  descend(deepest, in_deepest, greatest_depth);
  const CellIndex cell = first_cell(deepest);
  descend(place, reference, depth(cell));
  for (; place.depth > depth(cell); --place.depth, place.path >>= dim)
    reference = point_in_parent(reference, place.path % n_vertices(dim), dim);
  return {cell, reference};
}

} // namespace khamsin::internal
