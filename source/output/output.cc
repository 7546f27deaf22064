#include <khamsin/internal/output/output.h>

#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/fluid_series.h>
#include <khamsin/internal/output/history_table.h>
#include <khamsin/internal/output/line_table.h>
#include <khamsin/internal/output/monitor.h>
#include <khamsin/internal/output/particle_series.h>
#include <khamsin/internal/output/particle_table.h>
#include <khamsin/internal/output/run_start.h>
#include <khamsin/internal/output/wall_files.h>

namespace khamsin::internal {

// No file stays open between outputs, and each index is written anew from `times`. So a run can be taken up
// at any output from `times`, the parcel counts and the wall averages, with the tables cut back to that time.
struct Output::Writers {
  Writers(const std::filesystem::path &path, const DgSpace &space, const EquationOfState &gas)
      : space(space), gas(gas), folder(path, space.mesh().communicator()), history(folder, space, gas),
        monitors(space, gas) {}

  struct Wall {
    WallAverages averages;
    WallFiles files;
  };

  const DgSpace &space;
  EquationOfState gas;
  OutputFolder folder;
  HistoryTable history;
  Monitors monitors;
  std::vector<LineSettings> unlocated_lines;
  std::vector<LineTable> lines;
  std::vector<Wall> walls;
  std::optional<FluidSeries> fluid_series;
  std::optional<ParticleSeries> particle_series;
  bool writes_particle_tables = false;
  std::vector<std::string> table_names; ///< of all that the run is going to write
  std::vector<double> times;            ///< of the outputs so far
};

Output::Output(const OutputSettings &settings, const OutputSchedule &schedule,
               const std::filesystem::path &folder, const DgSpace &space, const EquationOfState &gas,
               OutputSources sources)
    : writers(std::make_unique<Writers>(folder, space, gas)) {
  const Mesh &mesh = space.mesh();
  std::vector<std::string> &names = writers->table_names;
  names = {file_names::history, file_names::residuals};
  for (const MonitorSettings &monitor : settings.monitors)
    writers->monitors.add(monitor, sources.history_columns);
  writers->unlocated_lines = settings.lines;
  for (const LineSettings &line : settings.lines)
    names.push_back(file_names::line_table(line.name));
  writers->walls.reserve(sources.walls.size()); // the history keeps their addresses
  for (const unsigned boundary : sources.walls) {
    writers->walls.push_back({WallAverages(mesh, boundary, settings.averaging_start, sources.wall_loads),
                              WallFiles(writers->folder, mesh, boundary)});
    names.push_back(file_names::wall_table(mesh.coarse().boundary_names[boundary]));
    writers->history.add_wall(mesh.coarse().boundary_names[boundary], writers->walls.back().averages);
  }
  writers->history.add_columns(std::move(sources.history_columns));
  if (settings.fluid_series)
    writers->fluid_series.emplace(writers->folder, space, gas, std::move(sources.extra_fields));
  if (settings.particle_series)
    writers->particle_series.emplace(writers->folder);
  writers->writes_particle_tables = settings.particle_tables;
  for (unsigned number = 0; settings.particle_tables && number < schedule.size(); ++number)
    names.push_back(file_names::particle_table(number));
}

Output::~Output() = default;

void Output::locate_lines() {
  if (writers->unlocated_lines.empty())
    return;
  const PointLocator locator(writers->space.mesh());
  for (LineSettings &line : std::exchange(writers->unlocated_lines, {}))
    writers->lines.emplace_back(std::move(line), writers->folder, writers->space, writers->gas, locator);
}

void Output::start(const std::string &parameters, const std::vector<std::filesystem::path> &input_files) {
  start_run(writers->folder, parameters, writers->table_names, input_files);
}

void Output::resume(const std::string &parameters, const std::vector<std::filesystem::path> &input_files,
                    const ParticleStore &particles) {
  resume_run(writers->folder, parameters, times(), input_files);
  for (const Writers::Wall &wall : writers->walls)
    wall.files.write_index(times());
  if (writers->fluid_series)
    writers->fluid_series->write_index(times());
  if (writers->particle_series)
    writers->particle_series->write_index(times(), particles.spin().has_value());
}

void Output::list_state(StateList &list) {
  list.add("output/times", writers->times);
  if (writers->particle_series)
    writers->particle_series->list_state(list);
  for (Writers::Wall &wall : writers->walls)
    wall.averages.list_state(file_names::wall_stem(wall.files.boundary_name()), list);
}

const std::vector<double> &Output::times() const {
  return writers->times;
}

void Output::record_step(double time, const NodalField &state, const WallStatistics *impacts) {
  for (Writers::Wall &wall : writers->walls)
    if (wall.averages.has_started(time))
      wall.averages.record(time, state, impacts);
}

void Output::write(double time, const NodalField &state, const ParticleStore &particles,
                   const WallStatistics *impacts, std::uint64_t collisions) {
  std::vector<double> &times = writers->times;
  const auto number = static_cast<unsigned>(times.size());
  times.push_back(time);

  locate_lines();
  for (const LineTable &line : writers->lines)
    line.write(number, time, state);
  for (Writers::Wall &wall : writers->walls) {
    wall.averages.record(time, state, impacts);
    wall.files.write(times, wall.averages);
  }
  if (writers->fluid_series)
    writers->fluid_series->write(times, state);
  if (writers->particle_series)
    writers->particle_series->write(times, particles);
  if (writers->writes_particle_tables)
    write_particle_table(writers->folder, number, particles);
  writers->monitors.update(time, state, particles);
  // Last, so that a row of the history vouches for the whole output.
  writers->history.write(number, time, state, particles, collisions);
}

void Output::write_summary(const RunSummary &summary) const {
  writers->folder.replace(file_names::summary, summary_json(summary, writers->space));
}

} // namespace khamsin::internal
