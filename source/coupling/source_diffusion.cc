#include <khamsin/internal/coupling/source_diffusion.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace khamsin::internal {

SourceDiffusion::SourceDiffusion(const DgSpace &space, const SymmetryPlanes &planes, double length)
    : space(space), links(space), mortars(links, space.dim() + 2), traces(links, space.dim() + 2, 0),
      inverse_volumes(space, 1), term(space, space.dim() + 2), next_term(term), difference(term),
      fluxes(term.values_per_batch()),
      trace(std::size_t{space.nodes_per_face()} * term.n_components(), Simd(0.)) {
  const unsigned n = space.nodes_per_line();
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
    for (unsigned axis = 0, stride = 1; axis < space.dim(); ++axis, stride *= n)
      if (node / stride % n + 1 < n)
        pairs.push_back({node, node + stride, axis});
  const NodalField resistances = space.dim() == 2 ? half_resistances<2>(length) : half_resistances<3>(length);
  pair_conductances.reserve(space.n_batches() * pairs.size());
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const Simd *own = resistances.batch(batch);
    for (const auto &[lower, upper, axis] : pairs)
      pair_conductances.push_back(1. / (own[lower * space.dim() + axis] + own[upper * space.dim() + axis]));
  }
  connect_faces(resistances, planes);
  traces.set_mortar_rule(std::bind_front(&SubcellMortars::conduct, &mortars));
  choose_stages(0.5 * length * length);
}

// From each subcell's centre to its side, by axis. Also sets the volumes and counts the limited cells.
template <unsigned dim>
NodalField SourceDiffusion::half_resistances(double length) {
  NodalField resistances(space, dim);
  const unsigned n = space.nodes_per_line();
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const BatchMetric metric = space.metric(batch);
    unsigned limited_lanes = 0;
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node) {
      const Simd &inverse_jacobian = metric.inverse_jacobian<dim>(node);
      const Simd inverse_volume = inverse_jacobian / space.weights()[node];
      inverse_volumes.batch(batch)[node] = inverse_volume;
      for (unsigned axis = 0, rest = node; axis < dim; ++axis, rest /= n) {
        const Simd *area = metric.area<dim>(node, axis);
        const Simd cell_width =
            2. / (sqrt(std::inner_product(area, area + dim, area, Simd(0.))) * inverse_jacobian);
        const Simd excess = max(Simd(1.), length / (most_cell_widths * cell_width));
        const Simd width = (0.5 * space.rule().weights[rest % n]) * cell_width * excess;
        resistances.batch(batch)[node * dim + axis] = 0.5 * width * width * inverse_volume;
        limited_lanes |= lane_bits((excess > Simd(1.)) & first_lanes(space.cells_in_batch(batch)));
      }
    }
    n_limited += std::popcount(limited_lanes);
  }
  return resistances;
}

void SourceDiffusion::connect_faces(const NodalField &resistances, const SymmetryPlanes &planes) {
  const unsigned dim = space.dim();
  std::vector<double> areas; // of the subcells on a reference face
  for (const unsigned node : space.face_nodes(0))
    areas.push_back(space.weights()[node] / space.rule().weights.front());
  std::vector<Simd> halves; // conductances to the face, per unit of that area
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
    for (unsigned face = 0; face < n_faces(dim); ++face)
      for (std::size_t i = 0; i < areas.size(); ++i)
        halves.push_back(
            1. / (areas[i] * resistances.batch(batch)[space.face_nodes(face)[i] * dim + face_axis(face)]));

  FaceTraces beyond(links, 1, std::nullopt);
  beyond.set_mortar_rule(std::bind_front(&SubcellMortars::connect, &mortars));
  beyond.read_from(halves.data(), CellLayout::faces);
  beyond.start_exchange();
  beyond.finish_exchange();
  face_conductances.reserve(halves.size());
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
    for (unsigned face = 0; face < n_faces(dim); ++face) {
      beyond.gather<1>(batch, face, trace.data());
      const SimdMask is_hanging = lane_mask(links.hanging_lanes(batch, face));
      for (std::size_t i = 0; i < areas.size(); ++i) {
        const Simd own = halves[face_conductances.size()];
        const Simd whole = select(is_hanging, trace[i], own * trace[i] / (own + trace[i]));
        face_conductances.push_back(
            select(first_lanes(space.cells_in_batch(batch)), areas[i] * whole, Simd(0.)));
      }
    }

  mirror_normals.assign(space.n_batches() * n_faces(dim), broadcast<Simd>(Vector3{}));
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(dim); ++face)
      if (space.mesh().face(cell, face).at_boundary())
        close_boundary(cell, face, planes);
}

void SourceDiffusion::close_boundary(CellIndex cell, unsigned face, const SymmetryPlanes &planes) {
  const std::size_t entry = cell / simd_width * n_faces(space.dim()) + face, lane = cell % simd_width;
  if (const std::optional<Plane> mirror = planes.find(cell, face))
    for (unsigned axis = 0; axis < space.dim(); ++axis)
      lanes(&mirror_normals[entry][axis])[lane] = mirror->normal[axis];
  else
    for (unsigned node = 0; node < space.nodes_per_face(); ++node)
      lanes(&face_conductances[entry * space.nodes_per_face() + node])[lane] = 0;
}

// Gershgorin's bound on the operator's eigenvalues.
double SourceDiffusion::fastest_decay() const {
  Simd fastest(0.);
  const Simd *of_pair = pair_conductances.data(), *of_face = face_conductances.data();
  std::vector<Simd> sums;
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    sums.assign(space.nodes_per_cell(), Simd(0.));
    for (const NodePair &pair : pairs) {
      sums[pair.lower] += *of_pair;
      sums[pair.upper] += *of_pair++;
    }
    for (unsigned face = 0; face < n_faces(space.dim()); ++face)
      for (const unsigned node : space.face_nodes(face))
        sums[node] += *of_face++;
    for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
      fastest = max(fastest, 2. * sums[node] * inverse_volumes.batch(batch)[node]);
  }
  return space.mesh().communicator().max(*std::max_element(lanes(&fastest), lanes(&fastest) + simd_width));
}

// exp(time A) is close to a mean of the Chebyshev polynomials T_k(1 + stage_time A) with weights Gaussian in
// k, here cut off at four deviations. Its slope in A, which sets the variance, is stage_time times the mean
// of k^2. The stages needed for stability grow only like the square root of the stiffness.
void SourceDiffusion::choose_stages(double time) {
  const double longest_stable_time = 2 / fastest_decay();
  do {
    stage_weights.emplace_back();
    const auto n_stages = static_cast<double>(stage_weights.size());
    double tail = 0, moment = 0;
    for (std::size_t k = stage_weights.size(); k > 0; --k) {
      const auto square = static_cast<double>(k * k);
      const double weight = 2 * std::exp(-8 * square / (n_stages * n_stages));
      moment += weight * square;
      stage_weights[k - 1] = tail += weight; // of T_k - T_(k-1)
    }
    for (double &weight : stage_weights)
      weight /= 1 + tail;
    stage_time = time * (1 + tail) / moment;
  } while (stage_time > longest_stable_time);
}

template <unsigned dim>
void SourceDiffusion::sum_fluxes(std::size_t batch) {
  constexpr std::size_t n = dim + 2;
  const Simd *const values = term.batch(batch);
  Simd *const sums = fluxes.data();
  std::fill(fluxes.begin(), fluxes.end(), Simd(0.));
  const Simd *conductance = &pair_conductances[batch * pairs.size()];
  for (const NodePair pair : pairs) {
    for (std::size_t c = 0; c < n; ++c) {
      const Simd flux = *conductance * (values[pair.upper * n + c] - values[pair.lower * n + c]);
      sums[pair.lower * n + c] += flux;
      sums[pair.upper * n + c] -= flux;
    }
    ++conductance;
  }
  conductance = &face_conductances[batch * n_faces(dim) * space.nodes_per_face()];
  for (unsigned face = 0; face < n_faces(dim); ++face) {
    traces.gather<n>(batch, face, trace.data());
    const Vector3Of<Simd> normal = mirror_normals[batch * n_faces(dim) + face];
    const Simd *other = trace.data();
    for (const std::size_t node : space.face_nodes(face)) {
      const Simd reversal = 2. * std::inner_product(other, other + dim, normal.entries, Simd(0.));
      for (unsigned c = 0; c < n; ++c)
        sums[node * n + c] +=
            *conductance * ((c < dim ? other[c] - reversal * normal[c] : other[c]) - values[node * n + c]);
      other += n;
      ++conductance;
    }
  }
}

// Chebyshev's recurrence in its difference form, which keeps round-off small.
template <unsigned dim>
void SourceDiffusion::run_stages(NodalField &density) {
  term = density;
  for (std::size_t stage = 0; stage < stage_weights.size(); ++stage) {
    const double step = stage == 0 ? stage_time : 2 * stage_time, weight = stage_weights[stage];
    traces.for_each_batch(term, nullptr, [&](std::size_t batch) {
      sum_fluxes<dim>(batch);
      const Simd *const values = term.batch(batch), *const sums = fluxes.data();
      Simd *const changes = difference.batch(batch), *const next = next_term.batch(batch);
      Simd *const result = density.batch(batch);
      for (std::size_t node = 0, n_nodes = space.nodes_per_cell(); node < n_nodes; ++node) {
        const Simd scale = step * inverse_volumes.batch(batch)[node];
        for (std::size_t i = node * (dim + 2); i < (node + 1) * (dim + 2); ++i) {
          const Simd change = scale * sums[i] + (stage == 0 ? Simd(0.) : changes[i]);
          changes[i] = change;
          next[i] = values[i] + change;
          result[i] += weight * change;
        }
      }
    });
    std::swap(term, next_term);
  }
}

void SourceDiffusion::apply(SparseNodalField &density) {
  if (space.dim() == 2)
    run_stages<2>(density.values);
  else
    run_stages<3>(density.values);
  std::fill(density.is_active.begin(), density.is_active.end(), 1);
}

} // namespace khamsin::internal
