#include <khamsin/internal/simulation/adaptation/criteria.h>

namespace khamsin::internal {
namespace {

/// The rows take a polynomial on [lower, upper] to its share of the Legendre modes on [-1, 1], from one below
/// its degree on. That one counts a little, since the top mode is blind to a jump or a peak in the middle.
Table top_modes(const std::vector<double> &nodes, double lower, double upper, unsigned n_modes) {
  const auto degree = static_cast<unsigned>(nodes.size() - 1);
  const Quadrature rule = gauss(degree + 2);
  const Table basis = lagrange_values(nodes, rule.points);
  // At degree 1 the top mode is the slope, which a smooth flow has too, and the one below is the mean.
  const std::array<double, 3> emphasis = degree == 1   ? std::array{0., 0.25, 1.}
                                         : degree == 2 ? std::array{0.125, 1., 1.}
                                                       : std::array{0.25, 1., 1.};
  Table modes(n_modes, degree + 1);
  for (unsigned row = 0; row < n_modes; ++row)
    for (unsigned q = 0; q < rule.points.size(); ++q) {
      const unsigned mode = degree - 1 + row;
      const double weight = emphasis[row] * (mode + 0.5) * 0.5 * (upper - lower) * rule.weights[q] *
                            std::legendre(mode, std::lerp(lower, upper, 0.5 * (1 + rule.points[q])));
      for (unsigned node = 0; node <= degree; ++node)
        modes(row, node) += weight * basis(q, node);
    }
  return modes;
}

/// A rough cell's error grows with its width. So wide cells get a lower tolerance, or they
/// would set a floor to the error that no further level could lower.
double tolerance_at(unsigned level, const AdaptationSettings &settings) {
  constexpr std::array shares{1., 1., 1., 1. / 8, 1. / 32, 1. / 64}; // by the levels below the finest
  return settings.tolerance *
         shares[std::min<std::size_t>(settings.levels - std::min(level, settings.levels), shares.size() - 1)];
}

/// p4est keeps such a family on one rank, and in order.
bool has_only_leaves_as_siblings(const Mesh &mesh, CellIndex cell) {
  const unsigned before = child_number(mesh.id(cell), mesh.dim()), last = n_vertices(mesh.dim()) - 1;
  return mesh.level(cell) > 0 && cell >= before && cell - before + last < mesh.n_owned_cells() &&
         mesh.id(cell - before) == mesh.id(cell) - before &&
         mesh.id(cell - before + last) == mesh.id(cell) - before + last;
}

} // namespace

/// Goes through the batches with a window on those that follow, where a cell's later siblings are.
template <unsigned dim>
class FluidRoughness::Survey {
public:
  Survey(FluidRoughness &result, const EquationOfState &gas, const NodalField &conserved)
      : result(result), space(result.space), mesh(space.mesh()),
        own_modes(top_modes(nodes(), -1, 1, 2)), parent_modes{top_modes(nodes(), -1, 0, 3),
                                                              top_modes(nodes(), 0, 1, 3)},
        window(std::size_t{space.nodes_per_cell()} * n_fields, Row{}),
        face_means(std::size_t{std::max<CellIndex>(mesh.n_cells(), result.cells.size())} * means_per_cell) {
    largest.fill(Simd(std::numeric_limits<double>::lowest()));
    for (std::size_t batch = 0; batch < space.n_batches() + batches_ahead; ++batch) {
      for (Row &row : window)
        std::copy(row.begin() + 1, row.end(), row.begin());
      if (batch < space.n_batches())
        read(batch, gas, conserved.batch(batch));
      if (batch >= batches_ahead) {
        find_modes(batch - batches_ahead);
        find_face_means(batch - batches_ahead);
      }
    }
    for (unsigned i = 0; i < largest.size(); ++i)
      result.largest[i] = *std::max_element(lanes(&largest[i]), lanes(&largest[i]) + simd_width);
    mesh.communicator().max_each(result.largest);
    mesh.fill_halo(face_means, means_per_cell);
    for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell)
      add_face_jumps(cell);
  }

private:
  /// The contact variable, the pressure and the velocity.
  static constexpr std::size_t n_fields = dim + 2, means_per_cell = n_faces(dim) * n_fields;
  static constexpr std::size_t batches_ahead = n_batches_for(n_subfaces(dim));
  using Fields = std::array<Simd, n_fields>;
  using Row = std::array<Simd, batches_ahead + 1>;

  const std::vector<double> &nodes() const { return space.rule().points; }

  template <typename Place>
  void put(std::size_t batch, const std::array<Simd, 3> &sizes, const Place &place) {
    for (unsigned lane = 0; lane < simd_width; ++lane)
      place(result.cells[batch * simd_width + lane]) = {lanes(&sizes[0])[lane], lanes(&sizes[1])[lane],
                                                        lanes(&sizes[2])[lane]};
  }

  void read(std::size_t batch, const EquationOfState &gas, const Simd *u) {
    std::array<Simd, 3> sums{Simd(0.), Simd(0.), Simd(0.)};
    for (std::size_t first = 0; first < window.size(); first += n_fields, u += n_conserved(dim)) {
      const Simd volume = 1. / u[0];
      Simd energy = u[dim + 1];
      for (unsigned axis = 0; axis < dim; ++axis) {
        window[first + 2 + axis].back() = volume * u[1 + axis];
        energy -= 0.5 * volume * u[1 + axis] * u[1 + axis];
      }
      const Simd pressure = gas.pressure(u[0], energy), c = gas.sound_speed(u[0], pressure),
                 contact = gas.liquid ? energy * volume / gas.isochoric_heat() : u[0],
                 bulk_modulus = u[0] * c * c;
      window[first].back() = contact;
      window[first + 1].back() = pressure;
      const std::array here{c, bulk_modulus, contact, -contact, pressure, -pressure, u[0], -u[0]};
      for (unsigned i = 0; i < here.size(); ++i)
        largest[i] = max(largest[i], here[i]);
      sums = {sums[0] + contact, sums[1] + bulk_modulus, sums[2] + c};
    }
    for (Simd &sum : sums)
      sum *= 1. / space.nodes_per_cell();
    put(batch, sums, [](Cell &cell) -> Sizes & { return cell.scales; });
  }

  static std::array<Simd, 3> combined(const Fields &sizes) {
    Simd squared(0.);
    for (unsigned axis = 0; axis < dim; ++axis)
      squared += sizes[2 + axis] * sizes[2 + axis];
    return {sizes[0], sizes[1], sqrt(squared)};
  }

  void find_modes(std::size_t batch) {
    const std::size_t n = space.nodes_per_line();
    Fields own, joined;
    own.fill(Simd(0.));
    for (std::size_t axis = 0, stride = n_fields; axis < dim; ++axis, stride *= n) {
      joined.fill(Simd(0.));
      for (const std::size_t first : space.face_nodes(2 * axis))
        for (std::size_t f = 0; f < n_fields; ++f) {
          std::array<Simd, 5> modes;
          modes.fill(Simd(0.));
          for (unsigned i = 0; i < n; ++i) {
            const Row &row = window[first * n_fields + i * stride + f];
            const Simd sibling = load(lanes(row.data()) + (1U << axis));
            for (unsigned mode = 0; mode < 2; ++mode)
              modes[mode] += own_modes(mode, i) * row.front();
            for (unsigned mode = 0; mode < 3; ++mode)
              modes[2 + mode] += parent_modes[0](mode, i) * row.front() + parent_modes[1](mode, i) * sibling;
          }
          own[f] = max(own[f], max(abs(modes[0]), abs(modes[1])));
          joined[f] = max(max(joined[f], abs(modes[2])), max(abs(modes[3]), abs(modes[4])));
        }
      put(batch, combined(joined), [axis](Cell &cell) -> Sizes & { return cell.joined[axis]; });
    }
    put(batch, combined(own), [](Cell &cell) -> Sizes & { return cell.own; });
  }

  void find_face_means(std::size_t batch) {
    const double scale = 1 / (space.rule().weights[0] * n_subfaces(dim));
    for (unsigned face = 0; face < n_faces(dim); ++face)
      for (std::size_t f = 0; f < n_fields; ++f) {
        Simd mean(0.);
        for (const std::size_t node : space.face_nodes(face))
          mean += (scale * space.weights()[node]) * window[node * n_fields + f].front();
        for (unsigned lane = 0; lane < simd_width; ++lane)
          face_mean(batch * simd_width + lane, face)[f] = lanes(&mean)[lane];
      }
  }

  double *face_mean(std::size_t cell, unsigned face) {
    return &face_means[cell * means_per_cell + face * n_fields];
  }

  // Half of each, as a step's modes are about half its height.
  void add_face_jumps(CellIndex cell) {
    Sizes jumps{}; // with the square of the speed
    for (unsigned face = 0; face < n_faces(dim); ++face) {
      const Face &side = mesh.face(cell, face);
      if (side.at_boundary() || side.beyond == Beyond::coarser)
        continue;
      std::array<double, 5> jump{};
      std::copy_n(face_mean(cell, face), n_fields, jump.begin());
      if (side.transform != 0)
        std::ranges::copy((mesh.transform(side).linear * Vector3{jump[2], jump[3], jump[4]}).entries,
                          &jump[2]);
      const double share = side.beyond == Beyond::finer ? 1. / n_subfaces(dim) : 1;
      for (const CellIndex neighbour : mesh.neighbours(cell, face))
        for (std::size_t f = 0; f < n_fields; ++f)
          jump[f] -= share * face_mean(neighbour, side.pairing.neighbour_face)[f];
      jumps.widen(
          {std::abs(jump[0]), std::abs(jump[1]), jump[2] * jump[2] + jump[3] * jump[3] + jump[4] * jump[4]});
    }
    result.cells[cell].own.widen({0.5 * jumps.contact, 0.5 * jumps.pressure, 0.5 * std::sqrt(jumps.speed)});
  }

  FluidRoughness &result;
  const DgSpace &space;
  const Mesh &mesh;
  Table own_modes;                   ///< from a line's nodes
  std::array<Table, 2> parent_modes; ///< from those of the lower and of the upper child
  std::vector<Row> window;           ///< by node and field
  std::vector<double> face_means;    ///< by cell, the halo included, then by face and field
  std::array<Simd, first_range + 6> largest;
};

FluidRoughness::FluidRoughness(const DgSpace &space, const EquationOfState &gas, const NodalField &conserved)
    : space(space), cells(space.n_batches() * simd_width) {
  if (space.dim() == 2)
    const Survey<2> survey(*this, gas, conserved);
  else
    const Survey<3> survey(*this, gas, conserved);
}

void FluidRoughness::widen(FlowAmplitudes &amplitudes, double speed) const {
  constexpr double sound_of_contacts = 0.01; // their errors make a little, which is no feature of the flow
  const auto top = [this](unsigned field) { return largest[first_range + 2 * field]; };
  const auto range = [&](unsigned field) { return top(field) + largest[first_range + 2 * field + 1]; };
  amplitudes.widen(std::max({speed / largest[sound_speed], range(1) / largest[stiffness],
                             sound_of_contacts * range(2) / top(2)}),
                   range(0) / top(0));
}

FluidRoughness::Value FluidRoughness::scaled(CellIndex cell, const Sizes &sizes,
                                             const FlowAmplitudes &amplitudes) const {
  constexpr double little = 0.2; // in a sound wave, pressure is as rough as anything
  const Sizes &scales = cells[cell].scales;
  const double pressure = sizes.pressure / (scales.pressure * amplitudes.motion),
               others = std::max(sizes.speed / (scales.speed * amplitudes.motion),
                                 sizes.contact / (scales.contact * amplitudes.contact));
  return {std::max(pressure, others), pressure < little * others};
}

FluidRoughness::Value FluidRoughness::of_cell(CellIndex cell, const FlowAmplitudes &amplitudes) const {
  return scaled(cell, cells[cell].own, amplitudes);
}

FluidRoughness::Value FluidRoughness::of_parent(CellIndex cell, const FlowAmplitudes &amplitudes) const {
  const unsigned child = child_number(mesh().id(cell), space.dim());
  Sizes sizes{};
  for (unsigned axis = 0; axis < space.dim(); ++axis)
    sizes.widen(cells[cell - (child & (1U << axis))].joined[axis]);
  return scaled(cell, sizes, amplitudes);
}

void mark_rough_fluid(const FluidRoughness &roughness, const FlowAmplitudes &amplitudes,
                      const AdaptationSettings &settings, Marks &marks) {
  const Mesh &mesh = roughness.mesh();
  std::vector<FluidRoughness::Value> own(mesh.n_owned_cells());
  for (CellIndex cell = 0; cell < own.size(); ++cell)
    own[cell] = roughness.of_cell(cell, amplitudes);
  // Such a sibling tells more nearly where the front is.
  const auto has_rough_sibling = [&](CellIndex cell, double tolerance) {
    const CellIndex first = cell - child_number(mesh.id(cell), mesh.dim());
    return std::ranges::any_of(std::span(own).subspan(first, n_vertices(mesh.dim())),
                               [tolerance](const auto &value) { return value.total > tolerance; });
  };
  for (CellIndex cell = 0; cell < own.size(); ++cell) {
    const unsigned level = mesh.level(cell);
    const double tolerance = tolerance_at(level, settings);
    if (own[cell].total > tolerance) {
      Marks::raise((own[cell].is_carried ? marks.carried : marks.front)[cell], level + 1);
    } else if (has_only_leaves_as_siblings(mesh, cell)) {
      const FluidRoughness::Value joined = roughness.of_parent(cell, amplitudes);
      const double of_parent = tolerance_at(level - 1, settings);
      if (joined.total > of_parent && !has_rough_sibling(cell, tolerance))
        Marks::raise((joined.is_carried ? marks.carried : marks.front)[cell], level);
      else if (own[cell].total > 0.5 * tolerance || joined.total > 0.5 * of_parent)
        Marks::raise(marks.held[cell], level);
    }
  }
}

} // namespace khamsin::internal
