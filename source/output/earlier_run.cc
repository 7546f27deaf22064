#include <khamsin/internal/output/earlier_run.h>

#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/file_writing.h>
#include <khamsin/internal/output/growing_table.h>

#include <fnmatch.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <fstream>
#include <sstream>

namespace khamsin::internal {
namespace {

struct RunFilePattern {
  const char *subfolder;
  const char *name; ///< for fnmatch, where +([0-9]) is a number
  /// How the file starts. Users keep their own tables, such as line_measured.csv, beside ours.
  std::string_view opening{};
};

constexpr const char *plot_folder = "plots";

constexpr RunFilePattern checkpoint_pattern{file_names::checkpoint_folder, "checkpoint_+([0-9]).h5"};

// A removal that was cut short must not leave a run that can be resumed, so the checkpoints come first. It
// has to be taken up again, so the two files that mark a run come last.
constexpr RunFilePattern run_file_patterns[]{
    checkpoint_pattern,
    {file_names::checkpoint_folder, "@(checkpoint_+([0-9]).h5.damaged|last_good_state.h5)"},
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
    {plot_folder, "@(particles|history|history_further|history_residuals|timings).png"},
    {"", file_names::history},
    {"", file_names::parameters},
};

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

/// Zero for a file that belongs to no one output.
std::uint64_t outputs_up_to(const std::filesystem::path &file) {
  const std::string kind = file.extension(), name = file.stem();
  if (kind != ".vtu" && kind != ".pvtu" && !name.starts_with("particles_"))
    return 0;
  const std::size_t last_mark = name.rfind('_');
  const std::size_t mark = kind == ".vtu" ? name.rfind('_', last_mark - 1) : last_mark;
  return std::strtoull(&name[mark + 1], nullptr, 10) + 1;
}

/// Drops the entries after `last_kept` from the index of a series, which the resumed run may not write again.
/// Each starts a line with the tag `entry`, and has its time in the attribute `time`; `closing` follows all.
void cut_index(const std::filesystem::path &file, std::string_view entry, std::string_view time,
               std::string_view closing, double last_kept) {
  std::string text = file_bytes(file);
  const std::size_t end = text.rfind(closing);
  for (std::size_t found = text.find(time); found < end && end != text.npos;
       found = text.find(time, found + 1)) {
    double value = 0;
    std::from_chars(&text[found + time.size()], &text[text.size()], value);
    if (value > last_kept) {
      const std::size_t line = text.rfind('\n', text.rfind(entry, found)) + 1;
      return replace_file(file, text.erase(line, end - line));
    }
  }
}

} // namespace

std::string file_bytes(const std::filesystem::path &file) {
  std::ostringstream content;
  content << std::ifstream(file, std::ios::binary).rdbuf();
  return content.str();
}

bool is_among(const std::filesystem::path &file, const std::vector<std::filesystem::path> &files) {
  return std::any_of(files.begin(), files.end(), [&file](const std::filesystem::path &other) {
    std::error_code missing;
    return equivalent(file, other, missing);
  });
}

bool holds_checkpoint(const std::filesystem::path &folder) {
  std::error_code missing;
  const std::filesystem::directory_iterator files(folder / file_names::checkpoint_folder, missing);
  return std::any_of(begin(files), end(files), [](const std::filesystem::directory_entry &entry) {
    return fnmatch(checkpoint_pattern.name, entry.path().filename().c_str(), FNM_EXTMATCH) == 0;
  });
}

bool holds_results(const std::filesystem::path &folder) {
  return exists(folder / file_names::history) || holds_checkpoint(folder) ||
         (exists(folder / file_names::parameters) && exists(folder / file_names::residuals));
}

void remove_later_outputs(const std::filesystem::path &folder, std::span<const double> times,
                          const std::vector<std::filesystem::path> &input_files) {
  const double last_kept = times.empty() ? -1 : times.back();
  for (const std::filesystem::path &file : files_of_run(folder)) {
    const std::string name = file.filename();
    if (is_among(file, input_files))
      continue;
    if (file.extension() == file_names::partial_suffix || name == file_names::summary ||
        outputs_up_to(file) > times.size())
      remove(file);
    else if (name == file_names::history || (name.starts_with("line_") && name.ends_with(".csv")))
      cut_table(file, last_kept);
    else if (name.ends_with(".pvd"))
      cut_index(file, "<DataSet", "timestep=\"", "  </Collection>", last_kept);
    else if (name == file_names::particle_index)
      cut_index(file, "<Grid", "<Time Value=\"", "  </Grid>\n </Domain>", last_kept);
  }
}

void remove_earlier_run(const std::filesystem::path &folder,
                        const std::vector<std::filesystem::path> &input_files) {
  if (!exists(folder / file_names::parameters) && !holds_results(folder))
    return;
  for (const std::filesystem::path &file : files_of_run(folder))
    if (!is_among(file, input_files))
      remove(file);
  for (const char *name : {file_names::series_folder, file_names::checkpoint_folder, plot_folder})
    if (is_directory(symlink_status(folder / name)) && is_empty(folder / name))
      remove(folder / name);
}

} // namespace khamsin::internal
