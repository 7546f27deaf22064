#include <khamsin/internal/output/summary.h>

#include <khamsin/version.h>

#include <nlohmann/json.hpp>

#include <fstream>

namespace khamsin::internal {
namespace {

constexpr unsigned output_format_version = 1;

/// getrusage() would also count the process that started this one.
double peak_resident_megabytes() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:")
      status >> kilobytes;
  return kilobytes / 1024;
}

} // namespace

ParcelLedger sum_parcel_ledger(const ParticleStore &particles, const Communicator &ranks) {
  const ParcelCounts &own = particles.counts;
  return {{ranks.sum(own.seeded), ranks.sum(own.injected), ranks.sum(own.exited), ranks.sum(own.deposited)},
          ranks.sum(std::uint64_t{particles.size()})};
}

Timings mean_timings(const Timers &timers, const Communicator &ranks) {
  Timings timings = timers.timings();
  timings.total = ranks.sum(timings.total) / ranks.size();
  ranks.sum_each(timings.phases);
  for (double &seconds : timings.phases)
    seconds /= ranks.size();
  return timings;
}

std::string summary_json(const RunSummary &summary, const DgSpace &space) {
  const Mesh &mesh = space.mesh();
  nlohmann::ordered_json json;
  json["status"] = summary.status;
  json["warnings"] = summary.warnings;
  json["time"] = summary.time;
  json["steps"] = summary.steps;
  json["rejected_steps"] = summary.rejected_steps;
  json["stages"] = summary.stages;
  if (summary.iterations)
    json["iterations"] = *summary.iterations;
  if (summary.steady)
    json["steady"] = {{"converged", summary.steady->is_converged != 0},
                      {"iterations", summary.steady->iterations},
                      {"residual", summary.steady->residual}};
  if (summary.resumed_at)
    json["resumed_at"] = {{"time", summary.resumed_at->first}, {"steps", summary.resumed_at->second}};
  json["dimension"] = space.dim();
  json["degree"] = space.degree();
  json["cells"] = mesh.n_global_cells();
  json["most_cells"] = std::max(summary.most_cells, mesh.n_global_cells());
  json["nodes"] = mesh.n_global_cells() * space.nodes_per_cell();
  json["ranks"] = mesh.communicator().size();
  json["simd_width"] = simd_width;
  json["volume"] = mesh.volume();
  const ParcelCounts &counts = summary.parcels.counts;
  json["parcels"] = {{"seeded", counts.seeded},
                     {"injected", counts.injected},
                     {"present", summary.parcels.present},
                     {"exited", counts.exited},
                     {"deposited", counts.deposited}};
  json["largest_volume_fraction"] = summary.largest_volume_fraction;
  json["collisions"] = summary.collisions;
  json["seconds"]["total"] = summary.seconds.total;
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase)
    json["seconds"][std::string(phase_names[phase])] = summary.seconds.phases[phase];
  json["peak_memory_mb"] = mesh.communicator().sum(peak_resident_megabytes());
  json["adaptations"] = summary.adaptations;
  json["repartitions"] = summary.repartitions;
  for (const auto &[cells, parcels, neighbours, traffic] : summary.loads)
    json["per_rank"].push_back({{"cells", cells},
                                {"parcels", parcels},
                                {"neighbours", neighbours},
                                {"messages", traffic.messages},
                                {"bytes", traffic.bytes},
                                {"reductions", traffic.reductions},
                                {"gathers", traffic.gathers}});
  json["version"] = std::string(version());
  json["format_version"] = output_format_version;
  // A warning may quote a name or path that is not UTF-8.
  return json.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + '\n';
}

} // namespace khamsin::internal
