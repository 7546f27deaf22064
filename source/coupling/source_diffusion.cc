#include <khamsin/internal/coupling/source_diffusion.h>

#include <algorithm>
#include <bit>
#include <numeric>

namespace khamsin::internal {

SourceDiffusion::SourceDiffusion(const DgSpace &space, const SymmetryPlanes &planes, double length)
    : space(space), links(space), traces(links, space.dim() + 2, 0), inverse_volumes(space, 1),
      term(space, space.dim() + 2), next_term(term), difference(term), fluxes(term.values_per_batch()),
      trace(std::size_t{space.nodes_per_face()} * term.n_components(), Simd(0.)) {
  const unsigned n = space.nodes_per_line();
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
    for (unsigned axis = 0, stride = 1; axis < space.dim(); ++axis, stride *= n)
      if (node / stride % n + 1 < n)
        pairs.push_back({node, node + stride, axis});
  if (space.dim() == 2)
    connect<2>(planes, length);
  else
    connect<3>(planes, length);
  choose_stages(0.5 * length * length);
}

// From each subcell's centre to its side, by axis. Also sets the volumes and counts the limited cells.
template <unsigned dim>
NodalField SourceDiffusion::half_resistances(double length) {
  NodalField resistances(space, dim + 2);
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
        resistances.batch(batch)[node * (dim + 2) + axis] = 0.5 * width * width * inverse_volume;
        limited_lanes |= lane_bits((excess > Simd(1.)) & first_lanes(space.cells_in_batch(batch)));
      }
    }
    n_limited += std::popcount(limited_lanes);
  }
  return resistances;
}

template <unsigned dim>
void SourceDiffusion::connect(const SymmetryPlanes &planes, double length) {
  const NodalField resistances = half_resistances<dim>(length);
  FaceTraces beyond(links, dim + 2, std::nullopt);
  beyond.start_exchange(resistances);
  beyond.finish_exchange();
  mirror_normals.assign(space.n_batches() * n_faces(dim), broadcast<Simd>(Vector3{}));
  face_conductances.assign(mirror_normals.size() * space.nodes_per_face(), Simd(0.));
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    const Simd *own = resistances.batch(batch);
    for (const auto &[lower, upper, axis] : pairs)
      pair_conductances.push_back(1. / (own[lower * (dim + 2) + axis] + own[upper * (dim + 2) + axis]));
    for (unsigned face = 0; face < n_faces(dim); ++face)
      connect_face<dim>(batch, face, resistances, beyond, planes);
  }
}

template <unsigned dim>
void SourceDiffusion::connect_face(std::size_t batch, unsigned face, const NodalField &resistances,
                                   const FaceTraces &beyond, const SymmetryPlanes &planes) {
  beyond.gather<dim + 2>(batch, face, trace.data());
  const std::size_t entry = batch * n_faces(dim) + face;
  for (unsigned lane = 0; lane < space.cells_in_batch(batch); ++lane) {
    const CellIndex cell = batch * simd_width + lane;
    const Face &link = space.mesh().face(cell, face);
    const std::optional<Plane> mirror = planes.find(cell, face);
    if (link.at_boundary() && !mirror)
      continue;
    for (unsigned axis = 0; axis < dim && mirror; ++axis)
      lanes(&mirror_normals[entry][axis])[lane] = mirror->normal[axis];
    const unsigned other_axis = face_axis(link.at_boundary() ? face : link.pairing.neighbour_face);
    for (unsigned node = 0; node < space.nodes_per_face(); ++node)
      lanes(&face_conductances[entry * space.nodes_per_face() + node])[lane] =
          1 / (resistances(cell, space.face_nodes(face)[node], face_axis(face)) +
               lanes(&trace[node * (dim + 2) + other_axis])[lane]);
  }
}

// Gershgorin's bound on the operator's eigenvalues.
double SourceDiffusion::fastest_decay() const {
  Simd fastest(0.);
  const Simd *of_pair = pair_conductances.data(), *of_face = face_conductances.data();
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    std::vector<Simd> sums(space.nodes_per_cell(), Simd(0.));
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
    traces.start_exchange(term);
    traces.for_each_batch([&](std::size_t batch) {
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
