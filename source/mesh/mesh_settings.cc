#include <khamsin/internal/mesh/mesh_settings.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/mesh_memory.h>

#include <fmt/core.h>

#include <sstream>

namespace khamsin::internal {
namespace {

constexpr double most_coarse_cells = 1e7; // every rank holds them all
constexpr double most_cells_per_rank = 5e7;
constexpr double most_cells = 2e9; // deal.II counts cells in 32 bits

PeriodicPairs read_periodic_pairs(const Section &section) {
  std::istringstream list(section.text("Periodic", "",
                                       "Pairs of boundaries to join, such as 'left : right, bottom : top'. "
                                       "The two may differ by a translation or a rotation."));
  PeriodicPairs pairs{{}, section.origin("Periodic")};
  for (std::string item; std::getline(list, item, ',');) {
    const std::size_t colon = item.find(':');
    const std::string first(trim(item.substr(0, colon)));
    const std::string second(trim(colon == std::string::npos ? std::string() : item.substr(colon + 1)));
    if (first.empty() || second.empty() || second.find(':') != std::string::npos)
      section.reject("Periodic", fmt::format("'{}' is not a pair of boundaries. Write pairs like "
                                             "'left : right, bottom : top'.",
                                             trim(item)));
    else
      pairs.names.push_back({first, second});
  }
  return pairs;
}

std::vector<unsigned> read_cell_counts(const Section &section) {
  std::vector<unsigned> counts;
  for (const double count :
       section.numbers("Cells", {}, 2, 3, Range::between(1, most_coarse_cells),
                       "Numbers of cells before refinement. Box: along each axis (default 1). Cylinder and "
                       "sphere: from nose to shoulder, which must be even, and from the wall outwards "
                       "(default 8, 16); a cylinder in 3D takes a third, along z.")) {
    if (count != std::floor(count))
      section.reject("Cells", fmt::format("{} is not a whole number.", count));
    counts.push_back(static_cast<unsigned>(count));
  }
  return counts;
}

} // namespace

MeshSettings read_mesh_settings(const Section &section, unsigned dim, bool is_generated) {
  MeshSettings settings;
  settings.dim = dim;
  settings.cells =
      read_cell_counts(section.effective_if(is_generated, "set 'Source = box', 'cylinder' or 'sphere'"));
  settings.refinements = static_cast<unsigned>(section.integer(
      "Refinements", 0, Range::between(0, 15), "How many times every cell is halved in each direction."));
  if (const auto order = section.optional_integer(
          "Geometry order", Range::between(1, 7),
          "Degree of the polynomials that describe a curved cell. By default the order of a file, and "
          "Fluid/Degree for a generated mesh."))
    settings.order = static_cast<unsigned>(*order);
  const double depth = section.effective_if(dim == 2, "set 'Dimension = 2'")
                           .number("Depth", 1, Range::between(1e-12, 1e12),
                                   "Thickness of the slab that a 2D run stands for, in m. Unused in 3D.");
  settings.depth = dim == 2 ? depth : 1;
  settings.periodic = read_periodic_pairs(section);
  settings.origin = section.origin();
  return settings;
}

CoarseMesh MeshSettings::empty_mesh(unsigned default_order) const {
  CoarseMesh mesh;
  mesh.dim = dim;
  mesh.order = order.value_or(default_order);
  mesh.refinements = refinements;
  mesh.depth = depth;
  mesh.origin = origin;
  return mesh;
}

void MeshSettings::check_size(double n_coarse_cells, const Communicator &communicator) const {
  check_size(n_coarse_cells, 0, communicator.size(), MemoryRoom(communicator));
}

void MeshSettings::check_size(double n_coarse_cells, double extra_bytes, int n_ranks,
                              const MemoryRoom &room) const {
  if (n_coarse_cells > most_coarse_cells)
    origin.fail(fmt::format("The mesh would have {:.4g} cells before refinement; the limit is {:.0f}. Start "
                            "from fewer Cells and raise Refinements.",
                            n_coarse_cells, most_coarse_cells));
  const double n_cells = std::ldexp(n_coarse_cells, static_cast<int>(dim * refinements));
  if (n_cells > std::min(most_cells, most_cells_per_rank * n_ranks))
    origin.fail(fmt::format("The mesh would have {:.4g} cells; the limit is {:.0f} a rank and {:.0f} in all. "
                            "Lower Cells or Refinements, or use more ranks.",
                            n_cells, most_cells_per_rank, most_cells));
  const double bytes = n_coarse_cells * (bytes_per_coarse_cell(dim, n_ranks) + extra_bytes) +
                       n_cells * bytes_per_refined_cell(dim) / n_ranks;
  room.require(bytes, fmt::format("The mesh alone, with {:.0f} cells, needs", n_cells),
               "Use fewer cells or more machines. Every rank holds all cells before refinement.", origin);
}

} // namespace khamsin::internal
