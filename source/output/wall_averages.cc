#include <khamsin/internal/output/wall_averages.h>

#include <khamsin/internal/output/face_points.h>
#include <khamsin/internal/output/grid_sampler.h>

#include <numeric>

namespace khamsin::internal {
namespace {

/// The fraction of a face's area that each of its nodes stands for.
std::vector<double> node_area_shares(const DgSpace &space, const WallFace &wall) {
  const auto [first_axis, second_axis] = face_tangent_axes(wall.face);
  std::vector<double> shares;
  for (const Vector3 &point : face_points(space.dim(), wall.face, space.rule().points)) {
    const Matrix3 jacobian = space.mesh().geometry(wall.cell).map(point).jacobian;
    const double weight = space.weights()[space.face_nodes(wall.face)[shares.size()]];
    shares.push_back(weight * norm(cross(jacobian.column(first_axis), jacobian.column(second_axis))));
  }
  const double total = std::accumulate(shares.begin(), shares.end(), 0.);
  for (double &share : shares)
    share /= total;
  return shares;
}

} // namespace

WallAverages::WallAverages(const DgSpace &space, const EquationOfState &gas, unsigned boundary,
                           double start_time, ViscousWallLoads viscous_loads)
    : space(space), gas(gas), viscous_loads(std::move(viscous_loads)),
      earliest_time(start_time * (1 - 1e-12)) { // a step that is meant to end there may do so just before
  for (const WallFace &wall : owned_wall_faces(space.mesh()))
    if (wall.boundary == boundary) {
      wall_faces.push_back(wall);
      const std::vector<double> shares = node_area_shares(space, wall);
      area_shares.insert(area_shares.end(), shares.begin(), shares.end());
    }
  records.resize(wall_faces.size());
}

WallAverages::FluidLoad WallAverages::fluid_load(std::size_t face, const NodalField &state) const {
  const WallFace &wall = wall_faces[face];
  const double *share = &area_shares[face * space.nodes_per_face()];
  double pressure = 0;
  for (const unsigned node : space.face_nodes(wall.face))
    pressure += *share++ * gas.point(space.dim(), conserved_at_node(state, wall.cell, node).data()).pressure;
  const ViscousWallLoad viscous = viscous_loads ? viscous_loads(wall.cell, wall.face) : ViscousWallLoad{};
  return {pressure, viscous.shear[0], viscous.shear[1], viscous.shear[2], viscous.heat_flux};
}

void WallAverages::record(double time, const NodalField &state, const WallStatistics *impacts) {
  for (std::size_t face = 0; face < records.size(); ++face) {
    FaceRecord &record = records[face];
    const FluidLoad load = fluid_load(face, state);
    if (impacts != nullptr)
      record.last_impacts = impacts->sums()[impacts->index(wall_faces[face].cell, wall_faces[face].face)];
    if (first_time)
      for (std::size_t i = 0; i < load.size(); ++i)
        record.load_integral[i] += 0.5 * (time - last_time) * (record.last_load[i] + load[i]);
    else
      record.first_impacts = record.last_impacts;
    record.last_load = load;
  }
  if (!first_time && has_started(time))
    first_time = time;
  last_time = time;
}

WallQuantities WallAverages::mean(std::size_t face) const {
  const FaceRecord &record = records[face];
  const double duration = last_time - first_time.value_or(last_time);
  FluidLoad load = record.last_load;
  if (duration > 0)
    for (std::size_t i = 0; i < load.size(); ++i)
      load[i] = record.load_integral[i] / duration;
  const auto flux = [&](double ImpactSums::*sum) {
    const double gain = record.last_impacts.*sum - record.first_impacts.*sum;
    return duration > 0 ? gain / (duration * wall_faces[face].area) : 0.;
  };
  return {load[0],
          norm(Vector3{load[1], load[2], load[3]}),
          load[4],
          flux(&ImpactSums::mass),
          flux(&ImpactSums::kinetic_energy),
          flux(&ImpactSums::heat),
          flux(&ImpactSums::eroded_volume)};
}

} // namespace khamsin::internal
