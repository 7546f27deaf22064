#include <khamsin/internal/simulation/examples.h>

#include <khamsin/errors.h>
#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/origin.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/output/earlier_run.h>

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <fstream>
#include <sstream>
#include <vector>

namespace khamsin::internal {
namespace {

/// Beside the program in a build folder, or in the installation that holds it, wherever that has been moved.
std::filesystem::path examples_folder() {
  std::error_code error;
  const std::filesystem::path home = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  const std::filesystem::path installed = home.parent_path() / "share/khamsin/examples";
  for (const std::filesystem::path &folder : {home / "khamsin-examples", installed})
    if (is_directory(folder, error))
      return folder;
  throw InputError(fmt::format("The examples are not in {}. Install Khamsin again.", installed.string()));
}

std::vector<std::string> example_names(const std::filesystem::path &folder) {
  std::vector<std::string> names;
  for (const auto &entry : std::filesystem::directory_iterator(folder))
    if (entry.path().extension() == ".prm")
      names.push_back(entry.path().stem().string());
  std::sort(names.begin(), names.end());
  return names;
}

std::vector<std::filesystem::path> words_like_paths(std::string text) {
  const auto separates = [](unsigned char c) {
    return std::isalnum(c) == 0 &&
           std::string_view("_-./").find(static_cast<char>(c)) == std::string_view::npos;
  };
  std::replace_if(text.begin(), text.end(), separates, ' ');
  std::vector<std::filesystem::path> paths;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    word.erase(word.find_last_not_of('.') + 1);
    paths.emplace_back(word.starts_with("prm/") ? word.substr(4) : word);
  }
  return paths;
}

/// A case needs the shipped files that it mentions. Comments count too, for they name the source of a mesh,
/// but the other cases that they point to are not needed.
void add_needed_files(const std::filesystem::path &folder, const std::filesystem::path &name,
                      std::vector<std::filesystem::path> &needed) {
  if (std::find(needed.begin(), needed.end(), name) != needed.end())
    return;
  needed.push_back(name);
  if (name.extension() != ".prm")
    return;
  std::ifstream file(folder / name);
  for (std::string line; std::getline(file, line);)
    for (const std::filesystem::path &word : words_like_paths(line)) {
      const std::filesystem::path other = (name.parent_path() / word).lexically_normal();
      const bool is_in_comment = line.find(word.string()) > line.find('#');
      if (other.is_relative() && is_regular_file(folder / other) &&
          !(is_in_comment && other.extension() == ".prm"))
        add_needed_files(folder, other, needed);
    }
}

std::string copy_example_alone(const std::string &name, const std::filesystem::path &destination) {
  const std::filesystem::path folder = examples_folder();
  const std::vector<std::string> names = example_names(folder);
  const std::string stem = name.ends_with(".prm") ? name.substr(0, name.size() - 4) : name;
  if (std::find(names.begin(), names.end(), stem) == names.end())
    throw InputError(fmt::format("There is no example {}. {} See khamsin --list-examples.", in_quotes(name),
                                 suggest(stem, names)));
  std::vector<std::filesystem::path> files;
  add_needed_files(folder, stem + ".prm", files);

  std::string report;
  try {
    for (const std::filesystem::path &file : files)
      if (exists(symlink_status(destination / file)) &&
          file_bytes(destination / file) != file_bytes(folder / file))
        throw InputError(fmt::format("{} exists and differs from the example's. Move it, or choose another "
                                     "folder with --output.",
                                     (destination / file).string()));
    for (const std::filesystem::path &file : files) {
      create_directories(absolute(destination / file).parent_path());
      if (copy_file(folder / file, destination / file, std::filesystem::copy_options::skip_existing))
        permissions(destination / file, std::filesystem::perms::owner_write,
                    std::filesystem::perm_options::add);
      report += fmt::format("Copied {}\n", (destination / file).string());
    }
  } catch (const std::filesystem::filesystem_error &error) {
    throw InputError(
        fmt::format("The example cannot be written to {}: {}. Choose another folder with --output.",
                    absolute(destination / ".").parent_path().string(), error.code().message()));
  }
  return report + fmt::format("Read its header, then run: khamsin {}\n", (destination / files[0]).string());
}

} // namespace

std::string example_list() {
  const std::filesystem::path folder = examples_folder();
  std::string text;
  for (const std::string &name : example_names(folder)) {
    std::ifstream file(folder / (name + ".prm"));
    std::string header;
    for (std::string line; std::getline(file, line) && line.starts_with('#');)
      header += fmt::format("{} ", trim(std::string_view(line).substr(1)));
    std::size_t end = header.find(". ");
    while (end != std::string::npos && std::string_view(header).substr(0, end).ends_with("et al"))
      end = header.find(". ", end + 1);
    text += fmt::format("{:<26} {}\n", name, trim(std::string_view(header).substr(0, end)));
  }
  return text;
}

std::string copy_example(const std::string &name, const std::filesystem::path &destination) {
  const Communicator ranks;
  std::string report;
  ranks.collectively([&] {
    if (ranks.is_root())
      report = copy_example_alone(name, destination);
  });
  return report;
}

} // namespace khamsin::internal
