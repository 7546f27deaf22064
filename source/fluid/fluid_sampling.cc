#include <khamsin/internal/fluid/fluid_sampling.h>

#include <khamsin/internal/mesh/reference_cell.h>

#include <numeric>

namespace khamsin::internal {
namespace {

using ConservedPoint = std::array<double, n_conserved(3)>;

/// Moves a point of a face into its cell.
constexpr double inset = 1 - 1e-9;

class CellSampler {
public:
  CellSampler(const DgSpace &space, const EquationOfState &gas,
              const std::function<FluidPoint(const Vector3 &)> &fluid_at)
      : space(space), gas(gas), fluid_at(fluid_at), nodes(space.nodes_per_cell()) {
    const auto &[points, weights] = space.rule();
    for (const double weight : weights)
      subcell_faces.push_back(subcell_faces.back() + weight);
    for (unsigned node = 0; node < nodes.size(); ++node)
      for (unsigned axis = 0; axis < space.dim(); ++axis)
        nodes[node].reference[axis] = points[index_along(axis, node)];
  }

  void sample(CellIndex cell, NodalField &conserved) {
    geometry = &space.mesh().geometry(cell);
    const std::vector<Vector3> positions = space.node_positions(cell);
    for (unsigned node = 0; node < nodes.size(); ++node)
      nodes[node].fluid = fluid_at(positions[node]);
    const FluidPoint &first = nodes.front().fluid;
    per_sound_speed = 1 / gas.sound_speed(first.density, first.pressure);
    const bool is_uniform = std::all_of(nodes.begin(), nodes.end(),
                                        [&](const Sample &node) { return change(first, node.fluid) == 0; });
    if (!is_uniform)
      take_own_side_of_faces();
    jump = is_uniform ? 0 : find_jump();
    for (unsigned node = 0; node < nodes.size(); ++node) {
      const ConservedPoint values =
          jump > 0 ? subcell_mean(node) : gas.conserved(space.dim(), nodes[node].fluid);
      for (unsigned c = 0; c < n_conserved(space.dim()); ++c)
        conserved(cell, node, c) = values[c];
    }
  }

private:
  struct Sample {
    Vector3 reference{};
    FluidPoint fluid;
  };

  unsigned index_along(unsigned axis, unsigned node) const {
    return node / power(space.nodes_per_line(), axis) % space.nodes_per_line();
  }

  Sample at(const Vector3 &reference) const {
    return {reference, fluid_at(geometry->position(inset * reference))};
  }

  double change(const FluidPoint &a, const FluidPoint &b) const {
    return std::abs(a.density - b.density) / (a.density + b.density) +
           std::abs(a.temperature - b.temperature) / (a.temperature + b.temperature) +
           norm(a.velocity - b.velocity) * per_sound_speed;
  }

  void take_own_side_of_faces() {
    for (Sample &node : nodes)
      if (const Vector3 &at_node = node.reference;
          std::max({std::abs(at_node[0]), std::abs(at_node[1]), std::abs(at_node[2])}) > inset)
        if (const FluidPoint near = at(at_node).fluid; change(node.fluid, near) > 1e-7)
          node.fluid = near;
  }

  /// Closes in on a jump between two samples. False if their change melts away on the way, as a smooth one
  /// does.
  bool close_in(Sample &a, Sample &b, unsigned n_halvings) const {
    const double least = 0.4 * change(a.fluid, b.fluid);
    for (unsigned halving = 0; halving < n_halvings; ++halving) {
      const Sample middle = at(0.5 * (a.reference + b.reference));
      (change(a.fluid, middle.fluid) > change(middle.fluid, b.fluid) ? b : a) = middle;
      if (change(a.fluid, b.fluid) <= least)
        return false;
    }
    return true;
  }

  /// The size of a jump between the two neighbouring nodes that differ most, or 0.
  double find_jump() const {
    Sample a = nodes.front(), b = a;
    double largest = 0;
    for (unsigned axis = 0, stride = 1; axis < space.dim(); ++axis, stride *= space.nodes_per_line())
      for (const unsigned first : space.face_nodes(2 * axis))
        for (unsigned node = first; node < first + space.degree() * stride; node += stride)
          if (const double found = change(nodes[node].fluid, nodes[node + stride].fluid); found > largest) {
            largest = found;
            a = nodes[node];
            b = nodes[node + stride];
          }
    return largest > 1e-9 && close_in(a, b, 10) ? change(a.fluid, b.fluid) : 0;
  }

  // Exact along a few lines through the subcell. The axes count by how many of their lines meet the jump, so
  // that a front along the mesh is exact too, and no axis is preferred.
  ConservedPoint subcell_mean(unsigned node) const {
    const unsigned dim = space.dim(), n_across = dim == 2 ? 8 : 2, n_lines = power(n_across, dim - 1);
    const auto in_subcell = [&](Vector3 fractions) {
      for (unsigned axis = 0; axis < dim; ++axis)
        fractions[axis] = std::lerp(subcell_faces[index_along(axis, node)],
                                    subcell_faces[index_along(axis, node) + 1], fractions[axis]);
      return at(fractions);
    };
    bool is_cut = false;
    for (unsigned corner = 0; corner < n_vertices(dim) && !is_cut; ++corner)
      is_cut = change(nodes[node].fluid,
                      in_subcell({1. * (corner & 1U), 0.5 * (corner & 2U), 0.25 * (corner & 4U)}).fluid) >
               0.4 * jump;

    ConservedPoint sum{};
    double total_weight = 0;
    for (unsigned axis = 0; axis < dim && is_cut; ++axis) {
      ConservedPoint along_axis{};
      unsigned n_crossing = 0;
      for (unsigned line = 0; line < n_lines; ++line) {
        Vector3 fractions{};
        for (unsigned k = 1, rest = line; k < dim; ++k, rest /= n_across)
          fractions[(axis + k) % dim] = (rest % n_across + 0.5) / n_across;
        const Sample start = in_subcell(fractions);
        fractions[axis] = 1;
        n_crossing += add_line_mean(start, in_subcell(fractions), axis, along_axis) ? 1 : 0;
      }
      for (unsigned c = 0; c < sum.size(); ++c)
        sum[c] += n_crossing * along_axis[c];
      total_weight += n_crossing * n_lines;
    }
    if (total_weight == 0)
      return gas.conserved(dim, nodes[node].fluid);
    for (double &value : sum)
      value /= total_weight;
    return sum;
  }

  /// Returns whether the line meets a jump.
  bool add_line_mean(const Sample &start, const Sample &end, unsigned axis, ConservedPoint &sum) const {
    Sample before = start, after = end;
    const bool is_crossing = change(start.fluid, end.fluid) > 0.4 * jump && close_in(before, after, 30);
    const double share =
        is_crossing ? (std::midpoint(before.reference[axis], after.reference[axis]) - start.reference[axis]) /
                          (end.reference[axis] - start.reference[axis])
                    : 0.5;
    for (const auto &[sample, weight] :
         {std::pair{start, share}, {before, share}, {after, 1 - share}, {end, 1 - share}}) {
      const ConservedPoint values = gas.conserved(space.dim(), sample.fluid);
      for (unsigned c = 0; c < sum.size(); ++c)
        sum[c] += 0.5 * weight * values[c];
    }
    return is_crossing;
  }

  const DgSpace &space;
  const EquationOfState &gas;
  const std::function<FluidPoint(const Vector3 &)> &fluid_at;
  std::vector<double> subcell_faces{-1};
  // Of the cell in hand:
  const CellGeometry *geometry = nullptr;
  std::vector<Sample> nodes;
  double per_sound_speed = 0;
  double jump = 0;
};

} // namespace

void sample_fluid(const DgSpace &space, const EquationOfState &gas,
                  const std::function<FluidPoint(const Vector3 &)> &fluid_at, NodalField &conserved) {
  CellSampler sampler(space, gas, fluid_at);
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    sampler.sample(cell, conserved);
}

} // namespace khamsin::internal
