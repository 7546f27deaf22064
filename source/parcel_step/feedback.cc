#include <khamsin/internal/parcel_step/feedback.h>

#include <khamsin/internal/base/assertion.h>
#include <khamsin/internal/fluid/fluid_operator.h>

#include <algorithm>

namespace khamsin::internal {

Feedback::Feedback(const DgSpace &space, Projector &projector, ParticleStore &parcels,
                   std::vector<WallFace> faces, const std::vector<bool> &is_solid)
    : space(space), projector(projector), parcels(parcels), owed(parcels.flight_columns.ledger.value()),
      parcel_stiffnesses(parcels.add_scalar("stiffness", ParticleStore::Lifetime::step)),
      solid_faces(std::move(faces)), advance(space, n_conserved(space.dim())),
      rest(space, n_conserved(space.dim())) {
  std::erase_if(solid_faces, [&](const WallFace &face) { return !is_solid[face.boundary]; });
}

// The gas cannot move across a solid boundary, so a normal force right beside one is carried by it. A kernel
// would spread that force half a cell into the gas, and stir it.
void Feedback::rest_on_walls() {
  constexpr double layer = 2e-3; // in reference coordinates: a thousandth of the cell
  for (const WallFace &wall : solid_faces)
    for (std::size_t parcel = parcels.begin(wall.cell); parcel < parcels.end(wall.cell); ++parcel) {
      const unsigned axis = face_axis(wall.face);
      if (face_sign(wall.face) * parcels[columns::reference[axis]][parcel] < 1 - layer)
        continue;
      const Vector3 gradient = inverse(
          space.mesh().geometry(wall.cell).map(parcels.get(columns::reference, parcel)).jacobian)[axis];
      const double at_end = dot(gradient, parcels.get(columns::velocity, parcel));
      const double at_start = at_end - dot(gradient, parcels.get(columns::velocity_change, parcel));
      if (!(std::max(std::abs(at_start), std::abs(at_end)) * parcels[columns::duration][parcel] < layer))
        continue;
      const Vector3 momentum = parcels.get(owed.momentum, parcel);
      parcels.set(owed.momentum, parcel,
                  momentum - (dot(momentum, gradient) / dot(gradient, gradient)) * gradient);
    }
}

void Feedback::project(unsigned n_components, SparseNodalField &field) {
  rest_on_walls();
  std::array<double *, 5> strengths{};
  for (unsigned axis = 0; axis < space.dim(); ++axis)
    strengths[axis] = parcels[owed.momentum[axis]];
  strengths[space.dim()] = parcels[owed.energy];
  strengths[space.dim() + 1] = parcels[parcel_stiffnesses];
  KHAMSIN_ASSERT(std::all_of(strengths[space.dim()], strengths[space.dim()] + parcels.size(),
                             [](double energy) { return std::isfinite(energy); }),
                 "what the parcels owe the gas is finite");
  projector.project(parcels, strengths, n_components, field);
}

double Feedback::pay_in_advance(const NodalField &gas, double duration) {
  const unsigned n_components = n_conserved(space.dim()), last = n_components - 1;
  project(n_components, advance);
  for (const ScalarColumn column : {owed.momentum[0], owed.momentum[1], owed.momentum[2], owed.energy})
    std::for_each_n(parcels[column], parcels.size(), [](double &strength) { strength *= 0.5; });
  advance_duration = duration;
  Simd largest(0.);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    Simd *values = advance.values.batch(batch);
    for (std::size_t i = 0; advance.is_active[batch] != 0 && i < gas.values_per_batch(); i += n_components) {
      for (unsigned c = 0; c < last; ++c)
        values[i + c] *= 1 / duration;
      largest = max(largest, abs(values[i + last]) / gas.batch(batch)[i]);
    }
  }
  return space.mesh().communicator().max(*std::max_element(lanes(&largest), lanes(&largest) + simd_width));
}

void Feedback::pay_rest() {
  project(space.dim() + 1, rest);
}

void Feedback::add_to(NodalField &field, unsigned first, double of_advance, double of_rest) const {
  const unsigned n_components = n_conserved(space.dim());
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch) {
    if (!is_active(batch))
      continue;
    const Simd *early = advance.values.batch(batch), *late = rest.values.batch(batch);
    Simd *sum = field.batch(batch) + first;
    for (std::size_t i = 0; i < field.values_per_batch(); i += n_components)
      for (std::size_t c = i; c + 1 < i + n_components; ++c)
        sum[c] += (of_advance * advance_duration) * early[c] + of_rest * late[c];
  }
}

void Feedback::add_to(FluidState &gas, FluidOperator &fluid, double of_advance, double of_rest) const {
  add_to(gas.conserved, 1, of_advance, of_rest);
  for (std::size_t batch = 0; batch < space.n_batches(); ++batch)
    if (is_active(batch))
      fluid.complete(batch, gas);
}

} // namespace khamsin::internal
