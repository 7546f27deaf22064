#include <khamsin/internal/output/run_start.h>

#include <khamsin/errors.h>
#include <khamsin/internal/output/earlier_run.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/file_writing.h>

#include <fmt/core.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <thread>

namespace khamsin::internal {
namespace {

void refuse_to_overwrite(const std::filesystem::path &file,
                         const std::vector<std::filesystem::path> &inputs) {
  if (is_among(file, inputs))
    throw InputError(
        fmt::format("The case reads {}, which this run would overwrite. Copy that file elsewhere, "
                    "or choose another folder with --output.",
                    file.string()));
}

/// Nothing has run yet, so if the folder cannot be written, the choice of it is at fault.
void prepare_on_root(const OutputFolder &folder, const std::function<void()> &work) {
  folder.communicator().collectively([&] {
    try {
      try {
        if (folder.communicator().is_root())
          work();
      } catch (const std::filesystem::filesystem_error &error) {
        fail_to_write(folder.path(), error.code().message());
      }
    } catch (const RunError &error) {
      throw InputError(error.what());
    }
  });
}

/// The ranks of a run that was just killed may take a moment to go.
bool stays_locked(int descriptor) {
  for (unsigned attempt = 0; attempt < 100; ++attempt) {
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
      return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  return true;
}

} // namespace

FolderClaim::FolderClaim(const OutputFolder &folder) {
  prepare_on_root(folder, [&] {
    create_directories(folder.path());
    descriptor = open(folder.path().c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0 && stays_locked(descriptor)) {
      close(descriptor);
      throw InputError(fmt::format("Another run is writing to {}. Stop it by making a file named '{}' there, "
                                   "or choose another folder with --output.",
                                   folder.path().string(), file_names::stop));
    }
  });
}

FolderClaim::~FolderClaim() {
  if (descriptor >= 0)
    close(descriptor);
}

void protect_earlier_run(const OutputFolder &folder, const std::string &parameters, bool is_resuming) {
  const std::filesystem::path &path = folder.path();
  prepare_on_root(folder, [&] {
    if (!holds_results(path) || (is_resuming && file_bytes(path / file_names::parameters) == parameters))
      return;
    throw InputError(fmt::format("{} holds the results of an earlier run{}. Add --overwrite to replace "
                                 "them{}, or choose another folder with --output.",
                                 path.string(),
                                 is_resuming ? " with other settings, and no checkpoint to resume from" : "",
                                 holds_checkpoint(path) ? " or --resume to go on with that run" : ""));
  });
}

void start_run(const OutputFolder &folder, const std::string &parameters,
               const std::vector<std::string> &names, const std::vector<std::filesystem::path> &input_files) {
  prepare_on_root(folder, [&] {
    const std::filesystem::path parameter_file = folder.path() / file_names::parameters;
    if (file_bytes(parameter_file) != parameters) // a run may be repeated from its own record
      refuse_to_overwrite(parameter_file, input_files);
    for (const std::string &name : names)
      refuse_to_overwrite(folder.path() / name, input_files);
    create_directories(folder.path());
    remove_earlier_run(folder.path(), input_files);
    replace_file(parameter_file, parameters);
  });
}

void resume_run(const OutputFolder &folder, const std::string &parameters, std::span<const double> times,
                const std::vector<std::filesystem::path> &input_files) {
  prepare_on_root(folder, [&] {
    replace_file(folder.path() / file_names::parameters, parameters);
    remove_later_outputs(folder.path(), times, input_files);
  });
}

} // namespace khamsin::internal
