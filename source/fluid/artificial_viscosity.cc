#include <khamsin/internal/fluid/artificial_viscosity.h>

#include <khamsin/internal/fluid/flow_variables.h>

#include <algorithm>

// The fluxes between cells are central (Bassi and Rebay's first method), which allows longer steps than a
// penalty. The inviscid face flux damps the jumps that they leave alone.

namespace khamsin::internal {
namespace {

/// By degree: the wave rate that limits an explicit step as much as a unit diffusivity in the reference cell
/// does. From the eigenvalues of the periodic 1D operator at any Peclet number.
constexpr double wave_rate_of_central_diffusion[highest_degree]{0.45, 1.25, 2.2, 3.25, 4.5, 6.05, 7.85};

double vertex_weight(unsigned dim, unsigned vertex, const Vector3 &reference) {
  double weight = 1;
  for (unsigned axis = 0; axis < dim; ++axis)
    weight *= 0.5 * (1 + reference_vertex(dim, vertex)[axis] * reference[axis]);
  return weight;
}

/// Takes the slopes along the reference axes to the fluxes through their area vectors.
///
/// The diffusion is isotropic: if it followed the cell's axes, a shock that crosses them obliquely would
/// drive mass along itself. Only across a cell so thin that diffusion would outrun the fastest flow is it cut
/// down, so that a shock can enter a boundary layer without shortening the step.
template <unsigned dim>
struct Conductances {
  Simd of[dim][dim];

  KHAMSIN_INLINE Conductances(const BatchMetric &metric, unsigned node, const Simd &diffusivity,
                              const Simd &allowed) {
    const Simd scale = diffusivity * metric.inverse_jacobian<dim>(node);
    Simd shares[dim];
    for (unsigned a = 0; a < dim; ++a) {
      for (unsigned b = 0; b <= a; ++b)
        of[a][b] = scale * dot<dim>(metric.area<dim>(node, a), metric.area<dim>(node, b));
      const Simd wanted = 0.25 * scale * of[a][a]; // (diffusivity / width)^2
      shares[a] = any(wanted > allowed) ? sqrt(sqrt(allowed / max(wanted, allowed))) : Simd(1.);
      for (unsigned b = 0; b <= a; ++b)
        of[b][a] = of[a][b] *= shares[a] * shares[b];
    }
  }
};

} // namespace

template <unsigned dim>
ArtificialViscosity<dim>::ArtificialViscosity(const FaceLinks &links, const EquationOfState &gas,
                                              const std::vector<FluidBoundary> &conditions,
                                              const FaceTraces &traces)
    : space(links.space()), gas(gas), traces(traces), vertex_diffusivities(space.mesh()),
      derivatives(space, n_components), transfers(links), boundary_lanes(space.n_batches() * n_faces(dim)),
      gains(space, n_components), has_transfers(space.n_batches()), diffusivities(space.nodes_per_cell()),
      values(gains.values_per_batch()), trace(transfers.values_per_face(), Simd(0.)) {
  along.fill(values);
  for (CellIndex cell = 0; cell < space.mesh().n_owned_cells(); ++cell)
    for (unsigned face = 0; face < n_faces(dim); ++face)
      if (const Face &link = space.mesh().face(cell, face); link.at_boundary()) {
        BoundaryLanes &boundary = boundary_lanes[cell / simd_width * n_faces(dim) + face];
        boundary.all.add(cell % simd_width, 0);
        if (conditions[link.boundary].is_solid())
          boundary.solid.add(cell % simd_width, 0);
      }
  const std::vector<double> &points = space.rule().points;
  const std::size_t n = points.size();
  for (unsigned node = 0; node < space.nodes_per_cell(); ++node)
    for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex)
      vertex_weights.push_back(
          vertex_weight(dim, vertex, {points[node % n], points[node / n % n], points[node / (n * n)]}));
}

template <unsigned dim>
bool ArtificialViscosity<dim>::is_needed(std::size_t batch) const {
  const Simd *at_vertices = vertex_diffusivities.of_batch(batch);
  return std::any_of(at_vertices, at_vertices + n_vertices(dim),
                     [](const Simd &value) { return any(value > Simd(0.)); });
}

template <unsigned dim>
void ArtificialViscosity<dim>::load(std::size_t batch, const Simd *conserved) {
  std::copy_n(conserved, values.size(), values.begin());
  replace_energy_with_enthalpy(values);
  const Simd *at_vertices = vertex_diffusivities.of_batch(batch);
  const double *weight = vertex_weights.data();
  for (Simd &value : diffusivities) {
    Simd sum(0.);
    for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex)
      sum += *weight++ * at_vertices[vertex];
    value = sum;
  }
}

// The total enthalpy per mass then stays uniform through a steady shock, and so does the heat that it brings
// to a wall.
template <unsigned dim>
void ArtificialViscosity<dim>::replace_energy_with_enthalpy(std::span<Simd> conserved) const {
  for (std::size_t i = 0; i < conserved.size(); i += n_components)
    conserved[i + dim + 1] += Primitive<dim>::from(gas, &conserved[i]).pressure;
}

template <unsigned dim>
void ArtificialViscosity<dim>::prepare(std::size_t batch, const Simd *conserved) {
  const bool had_transfers = has_transfers[batch];
  has_transfers[batch] = is_needed(batch);
  if (!has_transfers[batch]) {
    if (had_transfers)
      std::fill_n(transfers.taken_by(batch), n_faces(dim) * transfers.values_per_face(), Simd(0.));
    return;
  }
  load(batch, conserved);
  std::fill_n(gains.batch(batch), values.size(), Simd(0.));
  for (unsigned axis = 0; axis < dim; ++axis)
    derivatives.differentiate(axis, values.data(), along[axis].data());
  for (unsigned face = 0; face < n_faces(dim); ++face)
    lift_jumps(batch, face);
  turn_slopes_into_fluxes(space.metric(batch));
  for (unsigned face = 0; face < n_faces(dim); ++face)
    take_face_fluxes(batch, face);
  for (unsigned axis = 0; axis < dim; ++axis)
    derivatives.add_weak_derivative(axis, along[axis].data(), gains.batch(batch));
}

/// Squared: the speed of the fluid if all its enthalpy were kinetic, over the degree.
template <unsigned dim>
Simd ArtificialViscosity<dim>::allowed_speed_squared(std::size_t node) const {
  const Simd *own = &values[node * n_components];
  return (2. / (space.degree() * space.degree())) * abs(own[dim + 1] / own[0]);
}

template <unsigned dim>
void ArtificialViscosity<dim>::turn_slopes_into_fluxes(const BatchMetric &metric) {
  for (unsigned node = 0; node < diffusivities.size(); ++node) {
    const Conductances<dim> conductances(metric, node, diffusivities[node], allowed_speed_squared(node));
    for (std::size_t i = node * n_components; i < (node + 1) * n_components; ++i) {
      Simd slopes[dim];
      for (unsigned axis = 0; axis < dim; ++axis)
        slopes[axis] = along[axis][i];
      for (unsigned axis = 0; axis < dim; ++axis)
        along[axis][i] = dot<dim>(conductances.of[axis], slopes);
    }
  }
}

// Beyond a solid boundary lies the mirror image. Nothing diffuses through an open one.
template <unsigned dim>
void ArtificialViscosity<dim>::lift_jumps(std::size_t batch, unsigned face) {
  traces.gather<n_components>(batch, face, trace.data());
  replace_energy_with_enthalpy(trace);
  const LaneMap &solid = boundary_lanes[batch * n_faces(dim) + face].solid;
  const double half_lift = 0.5 * face_sign(face) / space.rule().weights.front();
  Simd *outer = trace.data();
  for (const std::size_t node : space.face_nodes(face)) {
    if (solid.filled != 0) {
      const Simd *area = space.metric(batch).template area<dim>(node, face_axis(face));
      const Simd reversed =
          select(solid.mask(), 2. * dot<dim>(outer + 1, area) / dot<dim>(area, area), Simd(0.));
      for (unsigned d = 0; d < dim; ++d)
        outer[1 + d] -= reversed * area[d];
    }
    for (std::size_t i = node * n_components; i < (node + 1) * n_components; ++i)
      along[face_axis(face)][i] += half_lift * (*outer++ - values[i]);
  }
}

template <unsigned dim>
void ArtificialViscosity<dim>::take_face_fluxes(std::size_t batch, unsigned face) {
  const BoundaryLanes &boundary = boundary_lanes[batch * n_faces(dim) + face];
  const Simd lift(face_sign(face) / space.rule().weights.front());
  const Simd share = select(boundary.all.mask(), Simd(0.), 0.5 * lift);
  const Simd mirrored_share = select(boundary.solid.mask(), lift, Simd(0.));
  Simd *taken = transfers.taken_by(batch) + face * transfers.values_per_face();
  for (const std::size_t node : space.face_nodes(face)) {
    const Simd *flux = &along[face_axis(face)][node * n_components];
    Simd *gain = gains.batch(batch) + node * n_components;
    for (unsigned c = 0; c < n_components; ++c)
      gain[c] += *taken++ = share * flux[c];
    if (boundary.solid.filled != 0) {
      const Simd *area = space.metric(batch).template area<dim>(node, face_axis(face));
      const Simd normal = mirrored_share * dot<dim>(flux + 1, area) / dot<dim>(area, area);
      for (unsigned d = 0; d < dim; ++d)
        gain[1 + d] += normal * area[d];
    }
  }
}

// Without diffusivity at its own vertices a cell has none on its faces, so that its neighbours take nothing.
template <unsigned dim>
void ArtificialViscosity<dim>::add(std::size_t batch, Simd *rate) {
  if (!has_transfers[batch])
    return;
  const Simd *gain = gains.batch(batch);
  for (std::size_t i = 0; i < values.size(); ++i)
    rate[i] += gain[i];
  transfers.charge(batch, rate);
}

template <unsigned dim>
Simd ArtificialViscosity<dim>::wave_rate(std::size_t batch, const Simd *conserved) {
  Simd largest(0.);
  if (!is_needed(batch))
    return largest;
  load(batch, conserved);
  const BatchMetric metric = space.metric(batch);
  for (unsigned node = 0; node < diffusivities.size(); ++node) {
    const Conductances<dim> conductances(metric, node, diffusivities[node], allowed_speed_squared(node));
    Simd sum(0.);
    for (unsigned a = 0; a < dim; ++a)
      for (unsigned b = 0; b < dim; ++b)
        sum += abs(conductances.of[a][b]);
    largest = max(largest, sum * metric.inverse_jacobian<dim>(node));
  }
  // The enthalpy changes gamma times as fast as the energy.
  return (gas.heat_ratio() * wave_rate_of_central_diffusion[space.degree() - 1]) * largest;
}

template <unsigned dim>
double ArtificialViscosity<dim>::diffusivity(CellIndex cell, const Vector3 &reference) const {
  double sum = 0;
  for (unsigned vertex = 0; vertex < n_vertices(dim); ++vertex)
    sum += vertex_weight(dim, vertex, reference) *
           lanes(vertex_diffusivities.of_batch(cell / simd_width) + vertex)[cell % simd_width];
  return sum;
}

template class ArtificialViscosity<2>;
template class ArtificialViscosity<3>;

} // namespace khamsin::internal
