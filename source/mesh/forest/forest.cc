#include <khamsin/internal/mesh/forest/forest.h>

#include <khamsin/internal/mesh/forest/active_cells.h>
#include <khamsin/internal/mesh/forest/cell_routing.h>
#include <khamsin/internal/mesh/forest/cell_table.h>
#include <khamsin/internal/mesh/forest/coarse_triangulation.h>

#include <deal.II/distributed/tria.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace khamsin::internal {

/// deal.II 9.4 smooths the flags five times in one change, which takes half of its time. But p4est balances
/// the forest in any case, and in a copy of that only other ranks' cells need smoothing.
template <int dim>
class BalancedTriangulation final : public dealii::parallel::distributed::Triangulation<dim> {
public:
  using Distributed = dealii::parallel::distributed::Triangulation<dim>;

  explicit BalancedTriangulation(const Communicator &ranks)
      : Distributed(ranks.handle()), is_divided(ranks.size() > 1) {}

  /// Families must be flagged for coarsening as a whole.
  void execute_coarsening_and_refinement() override {
    is_before_p4est = true;
    Distributed::execute_coarsening_and_refinement();
  }

  bool prepare_coarsening_and_refinement() override {
    constexpr bool is_known_version = !DEAL_II_VERSION_GTE(9, 5, 0);
    if (is_known_version && (std::exchange(is_before_p4est, false) || !is_divided))
      return false;
    if (is_known_version && this->get_periodic_face_map().empty())
      // NOLINTNEXTLINE(bugprone-parent-virtual-call): the parent only adds periodic faces
      return dealii::Triangulation<dim>::prepare_coarsening_and_refinement();
    return Distributed::prepare_coarsening_and_refinement();
  }

private:
  bool is_divided, is_before_p4est = false;
};

/// What needs the dimension at compile time.
class Forest::Trees {
public:
  virtual ~Trees() = default;
  virtual void adapt(const std::vector<LevelChange> &changes,
                     const std::function<unsigned(CellId)> &weight) = 0;
  virtual Leaves leaves() const = 0;

  std::string obstacle;
  std::vector<CellIndex> order; ///< the coarse cells along the curve
};

template <int dim>
class Forest::TreesIn final : public Forest::Trees {
public:
  TreesIn(const Topology &topology, const Communicator &ranks)
      : triangulation(ranks), topology(topology), is_divided(ranks.size() > 1) {
    obstacle = create_coarse_triangulation<dim>(topology.coarse(), triangulation);
    triangulation.refine_global(topology.coarse().refinements);
    const auto &permutation = triangulation.get_p4est_tree_to_coarse_cell_permutation();
    order.assign(permutation.begin(), permutation.end());
  }

  void adapt(const std::vector<LevelChange> &changes,
             const std::function<unsigned(CellId)> &weight) override {
    boost::signals2::scoped_connection weighing;
    if (weight && is_divided)
      weighing = triangulation.signals.weight.connect([&](const auto &cell, auto status) {
        const CellId id = id_of_cell(cell, topology);
        const bool is_split = cell->is_active() && status != dealii::Triangulation<dim>::CELL_PERSIST;
        return weight(is_split ? child_of(id, 0, dim) : id);
      });
    if (changes.empty()) {
      triangulation.repartition();
      return;
    }
    auto change = changes.begin();
    visit_active_cells(triangulation, topology, order, [&change](const auto &cell, CellId) {
      if (!cell->is_locally_owned())
        return;
      if (*change == LevelChange::refine)
        cell->set_refine_flag();
      if (*change++ == LevelChange::coarsen)
        cell->set_coarsen_flag();
    });
    triangulation.execute_coarsening_and_refinement();
  }

  Leaves leaves() const override { return read_leaves<dim>(triangulation, topology, order); }

  BalancedTriangulation<dim> triangulation;

private:
  const Topology &topology;
  bool is_divided;
};

Forest::Forest(const Topology &topology, const Communicator &communicator)
    : topology(topology), ranks(communicator) {
  if (topology.coarse().dim == 2)
    trees = std::make_unique<TreesIn<2>>(topology, ranks);
  else
    trees = std::make_unique<TreesIn<3>>(topology, ranks);
  tree_of_coarse_cell.resize(trees->order.size());
  for (CellIndex tree = 0; tree < trees->order.size(); ++tree)
    tree_of_coarse_cell[trees->order[tree]] = tree;
  read_trees();
}

Forest::~Forest() = default;

const std::string &Forest::obstacle_to_adaptation() const {
  return trees->obstacle;
}

void Forest::read_trees() {
  known = trees->leaves();
  const CellId nothing = ~CellId{0};
  const std::vector<CellId> firsts =
      ranks.all_gather(std::vector<CellId>{known.owned.empty() ? nothing : known.owned.front()});
  rank_starts.assign(firsts.size() + 1, {nothing, 0});
  for (std::size_t rank = firsts.size(); rank-- > 0;)
    rank_starts[rank] = firsts[rank] == nothing ? rank_starts[rank + 1] : curve_point(firsts[rank]);
  if (!trees->obstacle.empty() && ranks.size() > 1)
    add_halo_across_cuts(known, topology, ranks.rank(), [this](CellId cell) { return owner(cell); });
}

void Forest::adapt(std::vector<LevelChange> changes, const std::function<unsigned(CellId)> &weight) {
  if (ranks.any(std::ranges::any_of(changes, [](LevelChange change) { return change != LevelChange::keep; })))
    changes.resize(known.owned.size() + 1, LevelChange::keep); // not empty on a rank without cells either
  else
    changes.clear();
  trees->adapt(changes, weight);
  read_trees();
}

void Forest::grow(const std::vector<CellId> &cells) {
  const unsigned dim = topology.coarse().dim;
  std::vector<CellId> missing = cells;
  for (unsigned level = 0;; ++level) {
    std::erase_if(missing, [level](CellId cell) { return level_of(cell) <= level; });
    if (!ranks.any(!missing.empty()))
      return;
    std::vector<CellId> ancestors;
    for (const CellId cell : missing)
      if (const CellId ancestor = ancestor_of(cell, level, dim);
          ancestors.empty() || ancestors.back() != ancestor)
        ancestors.push_back(ancestor);
    const CellTable table(known.owned);
    const CellRouting routing(
        ranks, ancestors, [this](CellId cell) { return owner(cell); },
        [&table](CellId cell) { return table.find(cell); }, known.owned.size());
    std::vector<LevelChange> changes(known.owned.size(), LevelChange::keep);
    for (const CellIndex cell : routing.cells())
      changes[cell] = LevelChange::refine;
    adapt(std::move(changes), {});
  }
}

// p4est cuts the curve where the running sum of weights reaches a rank's share. So the last cell of each rank
// gets all of that share.
void Forest::divide(const std::vector<std::uint64_t> &n_cells) {
  const std::uint64_t first = ranks.sum_before(known.owned.size());
  if (!ranks.any(known.owned.size() != n_cells[ranks.rank()]))
    return;
  std::vector<CellId> last_cells;
  std::uint64_t end = 0;
  for (const std::uint64_t count : n_cells)
    if (end += count; end > first && end <= first + known.owned.size())
      last_cells.push_back(known.owned[end - 1 - first]);
  adapt({},
        [&last_cells](CellId cell) { return static_cast<unsigned>(std::ranges::count(last_cells, cell)); });
}

std::uint64_t Forest::place(CellId cell) const {
  const CellIndex parent = topology.coarse_cell(cell);
  return topology.first_child(tree_of_coarse_cell[parent]) + base_of(cell, topology.coarse().dim) -
         topology.first_child(parent);
}

Forest::CurvePoint Forest::curve_point(CellId cell) const {
  const unsigned dim = topology.coarse().dim, bits = dim * level_of(cell);
  return {place(cell), (cell & ((CellId{1} << bits) - 1)) << (dim * highest_level - bits)};
}

int Forest::owner(CellId cell) const {
  if (ranks.size() == 1)
    return 0;
  return static_cast<int>(std::ranges::upper_bound(rank_starts, curve_point(cell)) - rank_starts.begin()) - 1;
}

template <int dim>
const dealii::Triangulation<dim, dim> &Forest::triangulation() const {
  return dynamic_cast<const TreesIn<dim> &>(*trees).triangulation;
}

template const dealii::Triangulation<2, 2> &Forest::triangulation<2>() const;
template const dealii::Triangulation<3, 3> &Forest::triangulation<3>() const;

} // namespace khamsin::internal
