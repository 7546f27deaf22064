#include <khamsin/internal/output/run_start.h>

#include <khamsin/errors.h>
#include <khamsin/internal/output/earlier_run.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/file_writing.h>

#include <fmt/core.h>

#include <fstream>
#include <sstream>

namespace khamsin::internal {
namespace {

bool file_has_text(const std::filesystem::path &file, const std::string &text) {
  std::ostringstream content;
  content << std::ifstream(file).rdbuf();
  return content.str() == text;
}

void refuse_to_overwrite(const std::filesystem::path &file,
                         const std::vector<std::filesystem::path> &inputs) {
  if (is_among(file, inputs))
    throw InputError(
        fmt::format("The case reads {}, which this run would overwrite. Copy that file elsewhere, "
                    "or choose another folder with --output.",
                    file.string()));
}

void start_on_root(const std::filesystem::path &folder, const std::string &parameters,
                   const std::vector<std::string> &names, const std::vector<std::filesystem::path> &inputs) {
  const std::filesystem::path parameter_file = folder / file_names::parameters;
  if (!file_has_text(parameter_file, parameters)) // a run may be repeated from its own record
    refuse_to_overwrite(parameter_file, inputs);
  for (const std::string &name : names)
    refuse_to_overwrite(folder / name, inputs);

  try {
    create_directories(folder);
    remove_earlier_run(folder, inputs);
  } catch (const std::filesystem::filesystem_error &error) {
    fail_to_write(folder, error.code().message());
  }
  replace_file(parameter_file, parameters);
}

} // namespace

void start_run(const OutputFolder &folder, const std::string &parameters,
               const std::vector<std::string> &names, const std::vector<std::filesystem::path> &input_files) {
  folder.communicator().collectively([&] {
    try {
      if (folder.communicator().is_root())
        start_on_root(folder.path(), parameters, names, input_files);
    } catch (const RunError &error) {
      throw InputError(error.what()); // nothing has run yet: the choice of folder is at fault
    }
  });
}

} // namespace khamsin::internal
