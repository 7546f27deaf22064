#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace khamsin::internal {

class Section;

/// Reads the key "Plugins", and registers the models of those libraries and of the program for the life of
/// the process. It is due before any model is chosen. Throws InputError; does not communicate.
void load_plugins(const Section &root);

/// The same for a case of which nothing else is read. Collective over all ranks.
void load_plugins_of_case(const std::filesystem::path &case_file, const std::vector<std::string> &overrides);

} // namespace khamsin::internal
