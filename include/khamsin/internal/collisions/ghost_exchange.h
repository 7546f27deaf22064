#pragma once

#include <khamsin/internal/base/neighbour_exchange.h>
#include <khamsin/internal/collisions/periodic_images.h>
#include <khamsin/internal/collisions/rank_regions.h>
#include <khamsin/internal/mesh/mesh.h>
#include <khamsin/internal/particles/store/particle_store.h>

namespace khamsin::internal {

/// Tells which parcels other ranks need, under which periodic image, for all to see every parcel within a
/// reach of their cells. The reach may span any number of cells, ranks and periods.
class GhostExchange {
public:
  /// A parcel, which `image` takes to where it is needed.
  struct Export {
    std::uint32_t parcel;
    std::uint32_t image;
  };

  enum class Purpose : std::uint8_t {
    pairs_in_space,    ///< a pair is to be met once, and a slab repeats along its depth
    neighbours_in_mesh ///< own_images() are complete, and a slab does not repeat
  };

  /// Collective.
  explicit GhostExchange(const Mesh &mesh, Purpose purpose = Purpose::pairs_in_space);

  /// With the same reach on all ranks. It does not communicate. The images and partners are renumbered only
  /// when the reach has outgrown the last plan or fallen far below it. False if it spans too many periods.
  [[nodiscard]] bool set_reach(double new_reach);
  /// So far. The same on all ranks.
  std::uint64_t n_plans() const { return plan_count; }
  /// The owned cells that have an image within the planned reach of a partner's cells, ascending.
  std::vector<CellIndex> cells_near(std::size_t partner) const;
  /// Fills the exports from the grouped store.
  void select(const ParticleStore &parcels);

  const PeriodicImage &image(std::uint32_t index) const { return images[index]; }
  /// Whether a boundary, on any rank, may lie within half the reach of an owned cell.
  bool is_near_boundary(CellIndex cell) const { return near_boundary[cell]; }

  /// With the other ranks within reach.
  NeighbourExchange &messages() { return *exchange; }
  std::size_t n_partners() const { return exchange->ranks().size(); }
  const std::vector<Export> &exports(std::size_t partner) const { return selected[partner]; }
  /// The images that this rank needs of its own parcels. Of two images that undo each other it gets one, so
  /// that a pair across a periodic face is met once, unless the image undoes itself.
  const std::vector<Export> &own_images() const { return selected.back(); }

private:
  /// A cell whose image is near the `target` part of a rank.
  struct Source {
    CellIndex cell;
    std::uint32_t image;
    AlignedBox target;
  };
  std::vector<Source> find_sources(int rank) const;
  bool are_partners(int lower_rank, int higher_rank) const;
  void find_partners();
  void find_cells_near_boundary();

  const Mesh &mesh;
  Purpose purpose;
  std::vector<AlignedBox> cell_boxes;
  RankRegions cell_regions;
  RankRegions boundary_regions;
  double reach = 0;
  double planned_reach = 0;
  std::uint64_t plan_count = 0;
  std::vector<PeriodicImage> images;
  std::vector<bool> near_boundary;
  std::optional<NeighbourExchange> exchange;
  /// By partner, and last for this rank.
  std::vector<std::vector<Source>> sources;
  std::vector<std::vector<Export>> selected;
};

} // namespace khamsin::internal
