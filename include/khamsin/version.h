#pragma once

/// \file
/// The library's release.

#include <string_view>

namespace khamsin {

/// The release, as "major.minor.patch".
std::string_view version();

} // namespace khamsin
