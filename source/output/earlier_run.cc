#include <khamsin/internal/output/earlier_run.h>

#include <khamsin/internal/output/file_names.h>

#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <fstream>

namespace khamsin::internal {
namespace {

struct RunFilePattern {
  const char *subfolder;
  const char *name; ///< for fnmatch, where +([0-9]) is a number
  /// How the file starts. Users keep their own tables, such as line_measured.csv, beside ours.
  std::string_view opening{};
};

constexpr const char *plot_folder = "plots";

// The two files that mark a run come last, so that a removal that was cut short is taken up again.
constexpr std::array<RunFilePattern, 15> run_file_patterns{{
    {"", file_names::summary},
    {"", "report.html"},
    {"", "@(fluid|wall_*).pvd"},
    {"", file_names::particle_index},
    {"", file_names::residuals, "iteration,relative,density,"},
    {"", "line_*.csv", "time,x,y,z,density,velocity_x,"},
    {"", "wall_*.csv", "x,y,z,area,normal_x,"},
    {"", "particles_[0-9][0-9][0-9]+([0-9]).csv", "id,x,y,z,u,v,w,"},
    {file_names::series_folder, "@(fluid|wall_*)_+([0-9]).pvtu"},
    {file_names::series_folder, "@(fluid|wall_*)_+([0-9])_+([0-9]).vtu"},
    {file_names::series_folder, "particles_+([0-9]).h5"},
    {plot_folder, "@(field|line|wall)_*.png"},
    {plot_folder, "@(particles|history|timings).png"},
    {"", file_names::history},
    {"", file_names::parameters},
}};

bool file_opens_with(const std::filesystem::path &file, std::string_view opening) {
  std::string start(opening.size(), '\0');
  std::ifstream(file).read(start.data(), static_cast<std::streamsize>(start.size()));
  return start == opening;
}

bool fits_pattern(const std::filesystem::path &file, const RunFilePattern &pattern) {
  const bool is_partial = file.extension() == file_names::partial_suffix;
  const std::filesystem::path name = is_partial ? file.stem() : file.filename();
  return fnmatch(pattern.name, name.c_str(), FNM_EXTMATCH) == 0 && is_regular_file(file) &&
         (is_partial || pattern.opening.empty() || file_opens_with(file, pattern.opening));
}

std::vector<std::filesystem::path> files_of_run(const std::filesystem::path &folder) {
  std::vector<std::filesystem::path> files;
  for (const RunFilePattern &pattern : run_file_patterns)
    if (is_directory(folder / pattern.subfolder))
      for (const auto &entry : std::filesystem::directory_iterator(folder / pattern.subfolder))
        if (fits_pattern(entry.path(), pattern))
          files.push_back(entry.path());
  return files;
}

} // namespace

bool is_among(const std::filesystem::path &file, const std::vector<std::filesystem::path> &files) {
  return std::any_of(files.begin(), files.end(), [&file](const std::filesystem::path &other) {
    std::error_code missing;
    return equivalent(file, other, missing);
  });
}

void remove_earlier_run(const std::filesystem::path &folder,
                        const std::vector<std::filesystem::path> &input_files) {
  if (!exists(folder / file_names::parameters) && !exists(folder / file_names::history))
    return;
  for (const std::filesystem::path &file : files_of_run(folder))
    if (!is_among(file, input_files))
      remove(file);
  for (const char *name : {file_names::series_folder, plot_folder})
    if (is_directory(symlink_status(folder / name)) && is_empty(folder / name))
      remove(folder / name);
}

} // namespace khamsin::internal
