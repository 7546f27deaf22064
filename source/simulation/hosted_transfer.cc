#include <khamsin/internal/simulation/hosted_transfer.h>

#include <khamsin/errors.h>
#include <khamsin/internal/mesh/geometry/mapping_inverse.h>
#include <khamsin/internal/mesh/geometry/point_location.h>

#include <fmt/core.h>

#include <bit>

namespace khamsin::internal {
namespace {

std::string parcel_component(const std::string &vector, unsigned axis) {
  return fmt::format("parcels/{}_{}", vector, "xyz"[axis]);
}

/// The first `dim` components of a vector column; the rest is zero.
std::vector<Vector3> saved_points(const std::string &vector, unsigned dim,
                                  const std::function<Words(const std::string &)> &read) {
  std::vector<Vector3> points;
  for (unsigned axis = 0; axis < dim; ++axis) {
    const Words words = read(parcel_component(vector, axis));
    points.resize(words.size(), Vector3{});
    for (std::size_t row = 0; row < words.size(); ++row)
      points[row][axis] = std::bit_cast<double>(words[row]);
  }
  return points;
}

/// Finds the cells and ranks of parcels in the new mesh.
class ParcelSearch {
public:
  ParcelSearch(const Mesh &mesh, Words saved_cells, std::vector<Vector3> saved_references,
               std::vector<Vector3> saved_positions)
      : cells(std::move(saved_cells)), owners(cells.size(), mesh.communicator().rank()),
        references(std::move(saved_references)), positions(std::move(saved_positions)), mesh(mesh),
        round_off(coordinate_round_off(mesh.coarse())) {}

  void run(const std::optional<SameTrees> &trees) {
    std::vector<std::size_t> strays;
    for (std::size_t row = 0; row < cells.size(); ++row)
      if (!(trees && is_in_its_tree_cell(row, *trees)) && !is_in_an_owned_cell(row))
        strays.push_back(row);
    const Communicator &ranks = mesh.communicator();
    const std::size_t round = std::max(100'000 / ranks.size(), 100); // so that no rank holds them all
    std::vector<std::size_t> outside;
    for (std::span rest(strays); ranks.any(!rest.empty()); rest = rest.subspan(std::min(round, rest.size())))
      offer_to_all(rest.first(std::min(round, rest.size())), outside);
    ranks.collectively([&] {
      for (const std::size_t row : outside) {
        if (!trees)
          throw InputError(fmt::format("The parcel at {} lies outside the new triangulation.",
                                       describe_point(positions[row], mesh.dim())));
        positions[row] = mesh.geometry(mesh.find(cells[row])).position(references[row]);
      }
    });
  }

  Words cells, owners;
  std::vector<Vector3> references, positions;

private:
  struct Claim {
    std::uint64_t stray, rank;
    CellId cell;
    Vector3 reference;
  };

  bool is_in_its_tree_cell(std::size_t row, const SameTrees &trees) {
    const TreePlace place = place_of_id(cells[row], trees.least_depth, mesh.dim());
    const Location location = trees.directory.locate(place, references[row]);
    const CellGeometry &geometry = mesh.geometry(location.cell);
    cells[row] = mesh.id(location.cell);
    references[row] = location.reference;
    if (trees.directory.depth(location.cell) == place.depth &&
        norm(geometry.inverse_axes() * (geometry.position(location.reference) - positions[row])) < 1e-9)
      return true; // to the last bit
    const auto preimage = invert_mapping(geometry, mesh.dim(), positions[row], round_off, Search::quick);
    if (preimage)
      references[row] = preimage->reference;
    return preimage.has_value();
  }

  std::optional<Location> locate(const Vector3 &position) {
    if (mesh.n_owned_cells() == 0)
      return std::nullopt;
    return (locator ? *locator : locator.emplace(mesh)).locate(position);
  }

  bool is_in_an_owned_cell(std::size_t row) {
    const std::optional<Location> location = locate(positions[row]);
    if (location) {
      cells[row] = mesh.id(location->cell);
      references[row] = location->reference;
    }
    return location.has_value();
  }

  void offer_to_all(std::span<const std::size_t> rows, std::vector<std::size_t> &unclaimed) {
    const Communicator &ranks = mesh.communicator();
    std::vector<Vector3> offered;
    for (const std::size_t row : rows)
      offered.push_back(positions[row]);
    offered = ranks.all_gather(offered);
    std::vector<Claim> claims;
    for (std::size_t stray = 0; stray < offered.size(); ++stray)
      if (const std::optional<Location> location = locate(offered[stray]))
        claims.push_back(
            {stray, static_cast<std::uint64_t>(ranks.rank()), mesh.id(location->cell), location->reference});
    const std::uint64_t first = ranks.sum_before(rows.size());
    std::vector<bool> is_claimed(rows.size());
    for (const Claim &claim : ranks.all_gather(claims))
      if (claim.stray >= first && claim.stray - first < rows.size()) {
        const std::size_t row = rows[claim.stray - first];
        is_claimed[claim.stray - first] = true;
        owners[row] = claim.rank;
        cells[row] = claim.cell;
        references[row] = claim.reference;
      }
    for (std::size_t i = 0; i < rows.size(); ++i)
      if (!is_claimed[i])
        unclaimed.push_back(rows[i]);
  }

  const Mesh &mesh;
  double round_off;
  std::optional<PointLocator> locator;
};

/// An amount is the integral of a density times a node's polynomial. Children interpolate that density, and a
/// parent tests theirs with its own polynomials.
class AmountLevels {
public:
  AmountLevels(const DgSpace &space, unsigned n_components) : dim(space.dim()), n_components(n_components) {
    const Quadrature &rule = space.rule();
    for (unsigned half = 0; half < 2; ++half) {
      std::vector<double> points = rule.points;
      for (double &point : points)
        point = 0.5 * point + half - 0.5;
      down[half] = lagrange_values(rule.points, points);
      up[half] = transpose(down[half]);
      for (unsigned i = 0; i < points.size(); ++i)
        for (unsigned j = 0; j < points.size(); ++j)
          down[half](i, j) *= 0.5 * rule.weights[i] / rule.weights[j];
    }
  }

  /// Calls `take(place, amounts)` for the parts of `place`, splitting each until that returns true.
  template <typename Take>
  void split(const TreePlace &place, const std::vector<double> &amounts, const Take &take) const {
    if (!take(place, amounts))
      for (unsigned child = 0; child < n_vertices(dim); ++child)
        split(child_place(place, child, dim), apply(down, child, amounts), take);
  }

  std::vector<double> in_ancestor(TreePlace place, std::vector<double> amounts, unsigned depth) const {
    for (; place.depth > depth; --place.depth, place.path >>= dim)
      amounts = apply(up, place.path % n_vertices(dim), std::move(amounts));
    return amounts;
  }

private:
  using Halves = std::array<Table, 2>;

  std::vector<double> apply(const Halves &halves, unsigned child, std::vector<double> amounts) const {
    for (unsigned axis = 0; axis < dim; ++axis)
      amounts =
          apply_along(halves[(child >> axis) & 1U], n_components * power(halves[0].rows, axis), amounts);
    return amounts;
  }

  unsigned dim, n_components;
  Halves down, up;
};

std::vector<double> as_doubles(const std::uint64_t *words, std::size_t count) {
  std::vector<double> values(count);
  for (std::size_t i = 0; i < count; ++i)
    values[i] = std::bit_cast<double>(words[i]);
  return values;
}

} // namespace

CellRouting route_to_ranks(const std::vector<std::uint64_t> &destinations, const Communicator &ranks) {
  return {ranks, destinations, [](std::uint64_t rank) { return static_cast<int>(rank); },
          [](std::uint64_t) { return CellIndex{0}; }, 1};
}

RelocatedState::RelocatedState(const SavedState &saved, const Mesh &mesh,
                               const std::optional<SameTrees> &trees)
    : saved(saved) {
  const Communicator &ranks = mesh.communicator();
  const unsigned dim = mesh.dim();
  const Words cells = saved.part("parcels/cell");
  Words destinations(cells.size(), ranks.rank());
  if (trees) {
    const std::vector<Vector3> references =
        saved_points("reference", dim, [&saved](const std::string &name) { return saved.part(name); });
    for (std::size_t row = 0; row < cells.size(); ++row)
      destinations[row] =
          trees->directory.owner(place_of_id(cells[row], trees->least_depth, dim), references[row]);
  }
  const CellRouting &routing = by_trees.emplace(route_to_ranks(destinations, ranks));
  const auto read = [&](const std::string &name) { return routing.deliver(saved.part(name), 1); };
  Words arrived = routing.deliver(cells, 1);
  std::vector<Vector3> references = saved_points("reference", dim, read);
  ParcelSearch search(mesh, std::move(arrived), std::move(references), saved_points("position", dim, read));
  search.run(trees);

  by_position.emplace(route_to_ranks(search.owners, ranks));
  replaced["parcels/cell"] = std::move(search.cells);
  for (const auto &[name, points] :
       {std::pair("reference", &search.references), std::pair("position", &search.positions)})
    for (unsigned axis = 0; axis < dim; ++axis) {
      Words &words = replaced[parcel_component(name, axis)];
      words.reserve(points->size());
      for (const Vector3 &point : *points)
        words.push_back(std::bit_cast<std::uint64_t>(point[axis]));
    }
}

Words RelocatedState::part(const std::string &name) const {
  if (!name.starts_with("parcels/"))
    return saved.part(name);
  if (const auto known = replaced.find(name); known != replaced.end())
    return by_position.value().deliver(known->second, 1);
  return by_position.value().deliver(by_trees.value().deliver(saved.part(name), 1), 1);
}

std::vector<double> transfer_nodal_amounts(const Words &cells, const Words &amounts, unsigned n_components,
                                           const DgSpace &space, const SameTrees &trees) {
  constexpr std::size_t n_place_words = 3;
  const std::size_t size = std::size_t{space.nodes_per_cell()} * n_components;
  const AmountLevels levels(space, n_components);
  Words destinations, rows;
  const auto address = [&](const TreePlace &place, const std::vector<double> &values) {
    const std::optional<int> owner = trees.directory.sole_owner(place);
    if (!owner)
      return false;
    destinations.push_back(*owner);
    rows.insert(rows.end(), {place.coarse_cell, place.depth, place.path});
    for (const double value : values)
      rows.push_back(std::bit_cast<std::uint64_t>(value));
    return true;
  };
  for (std::size_t row = 0; row < cells.size(); ++row)
    levels.split(place_of_id(cells[row], trees.least_depth, space.dim()),
                 as_doubles(&amounts[row * size], size), address);

  std::vector<double> result(space.mesh().n_owned_cells() * size);
  const auto deposit = [&](const TreePlace &place, const std::vector<double> &values) {
    const CellIndex cell = trees.directory.first_cell(place);
    if (trees.directory.depth(cell) > place.depth)
      return false;
    double *sum = &result[cell * size];
    for (const double value : levels.in_ancestor(place, values, trees.directory.depth(cell)))
      *sum++ += value;
    return true;
  };
  route_to_ranks(destinations, space.mesh().communicator())
      .deliver(rows, n_place_words + size, [&](std::size_t, const std::uint64_t *words) {
        levels.split({static_cast<CellIndex>(words[0]), static_cast<unsigned>(words[1]), words[2]},
                     as_doubles(words + n_place_words, size), deposit);
      });
  return result;
}

} // namespace khamsin::internal
