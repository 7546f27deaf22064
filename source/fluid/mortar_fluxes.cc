#include <khamsin/internal/fluid/mortar_fluxes.h>

#include <khamsin/internal/fluid/face_fluxes.h>

namespace khamsin::internal {
namespace {

template <unsigned dim>
Vector3 outward_area(const DgSpace &space, CellIndex cell, unsigned face, unsigned face_node) {
  const Simd *area =
      space.metric(cell / simd_width).area<dim>(space.face_nodes(face)[face_node], face_axis(face));
  Vector3 result{};
  for (unsigned d = 0; d < dim; ++d)
    result[d] = face_sign(face) * lanes(area + d)[cell % simd_width];
  return result;
}

/// For a mortar whose coarse cell is another rank's: the owned fine cells have the same areas.
template <unsigned dim>
void take_fine_areas(const FaceLinks &links, const CellFace &coarse, unsigned lane, Simd *areas) {
  const DgSpace &space = links.space();
  const Mesh &mesh = space.mesh();
  const unsigned face = mesh.face(coarse.cell, coarse.face).pairing.neighbour_face;
  for (const CellIndex fine : mesh.neighbours(coarse.cell, coarse.face)) {
    for (unsigned node = 0; node < space.nodes_per_face() && mesh.is_owned(fine); ++node) {
      const Face &link = mesh.face(fine, face);
      const Vector3 area = mesh.transform(link).linear * outward_area<dim>(space, fine, face, node);
      const std::size_t mortar_node = links.face_nodes_across(link.pairing.orientation)[node];
      for (unsigned d = 0; d < dim; ++d)
        lanes(areas + mortar_node * dim + d)[lane] = -area[d];
    }
    areas += std::size_t{space.nodes_per_face()} * dim;
  }
}

template <unsigned dim>
std::vector<Simd> mortar_areas(const FaceLinks &links) {
  const DgSpace &space = links.space();
  std::vector<Simd> coarse_areas(std::size_t{space.nodes_per_face()} * dim);
  const std::size_t batch_size = n_subfaces(dim) * coarse_areas.size();
  std::vector<Simd> areas(links.n_mortar_batches() * batch_size);
  MortarMaps maps(space, dim, FaceQuantity::flux);
  for (std::size_t batch = 0; batch < links.n_mortar_batches(); ++batch) {
    const CellFace *coarse = &links.mortars()[batch * simd_width];
    for (unsigned lane = 0; lane < simd_width; ++lane)
      for (unsigned node = 0; node < space.nodes_per_face(); ++node) {
        const auto [cell, face] = coarse[lane];
        const Vector3 area = space.mesh().is_owned(cell) ? outward_area<dim>(space, cell, face, node)
                                                         : Vector3{1, 0, 0}; // left only on idle subfaces
        for (unsigned d = 0; d < dim; ++d)
          lanes(&coarse_areas[node * dim + d])[lane] = area[d];
      }
    maps.to_fine(coarse_areas.data(), &areas[batch * batch_size]);
    for (unsigned lane = 0; lane < simd_width; ++lane)
      if (!space.mesh().is_owned(coarse[lane].cell))
        take_fine_areas<dim>(links, coarse[lane], lane, &areas[batch * batch_size]);
  }
  return areas;
}

} // namespace

template <unsigned dim>
MortarFluxes<dim>::MortarFluxes(const FaceLinks &links, const FluidSettings &settings)
    : gas(settings.gas), face_flux(settings.face_flux),
      coarse_needs_state(settings.is_viscous ||
                         settings.shock_capturing == ShockCapturing::artificial_viscosity),
      face_size(std::size_t{links.space().nodes_per_face()} * n_conserved(dim)),
      n_fine_nodes(std::size_t{links.space().nodes_per_face()} * n_subfaces(dim)), states(links.space()),
      flux_maps(links.space(), n_conserved(dim), FaceQuantity::flux), areas(mortar_areas<dim>(links)),
      fluxes(links.n_mortar_batches() * links.sides_per_mortar() * face_size, Simd(0.)) {}

template <unsigned dim>
void MortarFluxes<dim>::evaluate(std::size_t mortar_batch, const Simd *sides, Simd *seen) {
  const Simd *fine = sides + face_size, *area = &areas[mortar_batch * n_fine_nodes * dim];
  Simd *coarse = seen + face_size;
  states.to_fine(sides, coarse);
  if (coarse_needs_state)
    states.to_coarse(fine, seen);

  Simd *coarse_flux = &fluxes[mortar_batch * (1 + n_subfaces(dim)) * face_size],
       *flux = coarse_flux + face_size;
  if (gas.liquid && face_flux == FaceFlux::hllc)
    solve<HllcFlux>(*gas.liquid, area, coarse, fine, flux);
  else if (gas.liquid)
    solve<LaxFriedrichsFlux>(*gas.liquid, area, coarse, fine, flux);
  else if (face_flux == FaceFlux::hllc)
    solve<HllcFlux>(gas.ideal, area, coarse, fine, flux);
  else if (face_flux == FaceFlux::lax_friedrichs)
    solve<LaxFriedrichsFlux>(gas.ideal, area, coarse, fine, flux);
  else
    solve<RoeFlux>(gas.ideal, area, coarse, fine, flux);
  flux_maps.to_coarse(flux, coarse_flux);
  for (std::size_t i = 0; i < face_size; ++i)
    coarse_flux[i] = -coarse_flux[i];
}

/// From the fine cells to the coarse one.
template <unsigned dim>
template <typename Flux, typename Fluid>
void MortarFluxes<dim>::solve(Fluid fluid, const Simd *area, const Simd *coarse, const Simd *fine,
                              Simd *flux) const {
  for (std::size_t i = 0, end = n_fine_nodes * n_conserved(dim); i < end;
       i += n_conserved(dim), area += dim) {
    const Conserved<dim> result =
        Flux::template evaluate<dim>(fluid, {fine + i, Primitive<dim>::from(fluid, fine + i)},
                                     {coarse + i, Primitive<dim>::from(fluid, coarse + i)}, {area, -1.});
    for (unsigned c = 0; c < n_conserved(dim); ++c)
      flux[i + c] = result[c];
  }
}

template class MortarFluxes<2>;
template class MortarFluxes<3>;

} // namespace khamsin::internal
