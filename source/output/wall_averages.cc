#include <khamsin/internal/output/wall_averages.h>

namespace khamsin::internal {

WallAverages::WallAverages(const Mesh &mesh, unsigned boundary, double start_time, WallLoads loads)
    : loads(std::move(loads)),
      earliest_time(start_time * (1 - 1e-12)) { // a step that is meant to end there may do so just before
  for (const WallFace &wall : owned_wall_faces(mesh))
    if (wall.boundary == boundary)
      wall_faces.push_back(wall);
  records.resize(wall_faces.size());
}

void WallAverages::record(double time, const NodalField &state, const WallStatistics *impacts) {
  last_totals = {};
  for (std::size_t face = 0; face < records.size(); ++face) {
    FaceRecord &record = records[face];
    const WallFace &wall = wall_faces[face];
    const auto [pressure, shear, heat_flux, traction] = loads(state, time, wall.cell, wall.face);
    const FluidLoad load{pressure, shear[0], shear[1], shear[2], heat_flux};
    for (unsigned i = 0; i < last_totals.size(); ++i)
      last_totals[i] += wall.area * (i < 3 ? traction[i] : heat_flux);
    if (impacts != nullptr)
      record.last_impacts = impacts->sums()[impacts->index(wall.cell, wall.face)];
    if (is_averaging()) {
      for (std::size_t i = 0; i < load.size(); ++i)
        record.load_integral[i] += 0.5 * (time - last_time) * (record.last_load[i] + load[i]);
    } else {
      record.load_integral = {};
      record.first_impacts = record.last_impacts;
    }
    record.last_load = load;
  }
  if (!is_averaging())
    first_time = has_started(time) ? time : -1;
  last_time = time;
}

void WallAverages::list_state(const std::string &name, StateList &list) {
  list.add(name + "/first_time", first_time);
  list.add(name + "/last_time", last_time);
  constexpr unsigned n_loads = std::tuple_size_v<FluidLoad>, n_sums = impact_sum_members.size();
  list.add_face_values(
      name + "/loads", wall_faces, 2 * n_loads,
      [this](std::size_t face, unsigned i) -> double & {
        return (i < n_loads ? records[face].last_load : records[face].load_integral)[i % n_loads];
      },
      FaceRule::mean_by_area);
  list.add_face_values(
      name + "/impacts", wall_faces, 2 * n_sums, [this](std::size_t face, unsigned i) -> double & {
        ImpactSums &sums = i < n_sums ? records[face].first_impacts : records[face].last_impacts;
        return sums.*impact_sum_members[i % n_sums];
      });
}

WallQuantities WallAverages::mean(std::size_t face) const {
  const FaceRecord &record = records[face];
  const double duration = is_averaging() ? last_time - first_time : 0;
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
