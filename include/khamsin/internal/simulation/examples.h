#pragma once

#include <filesystem>
#include <string>

namespace khamsin::internal {

/// Each case's name and the first sentence of its header, for people to read.
std::string example_list();

/// Copies a shipped case, and the files that it needs, into `destination`. Returns a report for people to
/// read. Throws InputError, before anything is written, if that would replace a different file. Collective
/// over all ranks.
std::string copy_example(const std::string &name, const std::filesystem::path &destination);

} // namespace khamsin::internal
