#pragma once

#include <khamsin/plugin/manifest.h>

#include <map>

namespace khamsin::internal {

/// By kind, the function that enters a plugin's model into the registry of the built-in ones.
const std::map<std::string, void (*)(const plugin::Offer &)> &plugin_registrars();

} // namespace khamsin::internal
