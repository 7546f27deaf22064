#include <khamsin/internal/mesh/sources/imported_cells.h>

#include <khamsin/internal/mesh/sources/face_connection.h>
#include <khamsin/internal/mesh/sources/structured_block.h>

#include <algorithm>
#include <cstring>

namespace khamsin::internal {
namespace {

template <typename Value>
void reorient_tensor(Value *tensor, unsigned dim, unsigned n, unsigned reversed_axes, bool swap) {
  const std::vector<Value> old(tensor, tensor + power(n, dim));
  for (unsigned entry = 0; entry < old.size(); ++entry) {
    BlockIndex index = block_index(entry, {n, n, n});
    for (unsigned axis = 0; axis < dim; ++axis)
      if (((reversed_axes >> axis) & 1U) != 0)
        index[axis] = n - 1 - index[axis];
    if (swap)
      std::swap(index[0], index[1]);
    tensor[index[0] + n * (index[1] + n * index[2])] = old[entry];
  }
}

template <typename Items>
void append_items(std::string &bytes, const Items &items) {
  const std::size_t count = items.size();
  bytes.append(reinterpret_cast<const char *>(&count), sizeof count);
  bytes.append(reinterpret_cast<const char *>(items.data()), count * sizeof items[0]);
}

template <typename Items>
void take_items(std::string_view &bytes, Items &items) {
  std::size_t count = 0;
  std::memcpy(&count, bytes.data(), sizeof count);
  items.resize(count);
  std::memcpy(items.data(), bytes.data() + sizeof count, count * sizeof items[0]);
  bytes.remove_prefix(sizeof count + count * sizeof items[0]);
}

void append_texts(std::string &bytes, const std::vector<std::string> &texts) {
  append_items(bytes, std::array{texts.size()});
  for (const std::string &text : texts)
    append_items(bytes, text);
}

std::vector<std::string> take_texts(std::string_view &bytes) {
  std::vector<std::size_t> count;
  take_items(bytes, count);
  std::vector<std::string> texts(count[0]);
  for (std::string &text : texts)
    take_items(bytes, text);
  return texts;
}

} // namespace

Vector3 ImportedCells::position(CellIndex cell, const Vector3 &reference,
                                std::span<const double> points) const {
  const unsigned n = order + 1;
  std::array<std::array<double, highest_sampled_order + 1>, 3> lagrange{};
  lagrange[2][0] = 1;
  for (unsigned i = 0; i < n; ++i) {
    Vector3 products{1, 1, 1};
    double at_own_point = 1;
    for (unsigned j = 0; j < n; ++j)
      if (j != i) {
        at_own_point *= points[i] - points[j];
        for (unsigned axis = 0; axis < 3; ++axis)
          products[axis] *= reference[axis] - points[j];
      }
    for (unsigned axis = 0; axis < dim; ++axis)
      lagrange[axis][i] = products[axis] / at_own_point;
  }

  // A row of nodes is summed as one array of numbers, which vectorises. Differences keep the round-off small.
  const Vector3 anchor = nodes_of(cell)[0];
  const auto *row = reinterpret_cast<const double *>(nodes_of(cell).data());
  const unsigned length = 3 * n;
  std::array<double, 3 * (highest_sampled_order + 1)> anchors{}, sums{};
  for (unsigned i = 0; i < length; ++i)
    anchors[i] = anchor[i % 3];
  for (unsigned k = 0; k < (dim == 3 ? n : 1); ++k)
    for (unsigned j = 0; j < n; ++j, row += length)
      if (const double weight = lagrange[2][k] * lagrange[1][j]; weight != 0)
        for (unsigned i = 0; i < length; ++i)
          sums[i] += weight * (row[i] - anchors[i]);
  Vector3 offset{};
  for (unsigned i = 0; i < length; ++i)
    offset[i % 3] += lagrange[0][i / 3] * sums[i];
  return anchor + offset;
}

void ImportedCells::reorient(CellIndex cell, unsigned reversed_axes, bool swap) {
  reorient_tensor(&nodes[cell * nodes_per_cell()], dim, order + 1, reversed_axes, swap);
  reorient_tensor(cells[cell].vertices.data(), dim, 2, reversed_axes, swap);
  const auto old_groups = cells[cell].groups;
  for (unsigned f = 0; f < n_faces(dim); ++f) {
    const unsigned reversed = f ^ ((reversed_axes >> face_axis(f)) & 1U);
    cells[cell].groups[swap && face_axis(f) < 2 ? reversed ^ 2U : reversed] = old_groups[f];
  }
}

std::string ImportedCells::to_bytes() const {
  std::string bytes;
  append_items(bytes, std::array{dim, order});
  append_items(bytes, cells);
  append_items(bytes, nodes);
  append_texts(bytes, group_names);
  append_texts(bytes, region_names);
  append_texts(bytes, warnings);
  for (const FacelessGroup &group : faceless)
    append_texts(bytes, {group.name, group.reason});
  return bytes;
}

ImportedCells ImportedCells::from_bytes(std::string_view bytes) {
  std::vector<unsigned> sizes;
  take_items(bytes, sizes);
  ImportedCells imported{sizes[0], sizes[1], {}, {}, {}};
  take_items(bytes, imported.cells);
  take_items(bytes, imported.nodes);
  imported.group_names = take_texts(bytes);
  imported.region_names = take_texts(bytes);
  imported.warnings = take_texts(bytes);
  while (!bytes.empty()) {
    const std::vector<std::string> group = take_texts(bytes);
    imported.faceless.push_back({group[0], group[1]});
  }
  return imported;
}

void connect_imported_cells(CoarseMesh &mesh, const ImportedCells &imported) {
  mesh.cell_vertices.clear();
  mesh.element_numbers.clear();
  for (const ImportedCell &cell : imported.cells) {
    mesh.cell_vertices.push_back(cell.vertices);
    mesh.element_numbers.push_back(cell.element_number);
    const std::size_t highest = *std::max_element(cell.vertices.begin(), cell.vertices.end());
    mesh.vertices.resize(std::max(mesh.vertices.size(), highest + 1));
  }
  connect_faces(mesh);
}

void place_vertices(CoarseMesh &mesh) {
  for (CellIndex cell = 0; cell < mesh.cell_vertices.size(); ++cell)
    for (unsigned v = 0; v < n_vertices(mesh.dim); ++v)
      mesh.vertices[mesh.cell_vertices[cell][v]] = mesh.position(cell, reference_vertex(mesh.dim, v));
}

} // namespace khamsin::internal
