#pragma once

#include <filesystem>
#include <string_view>

// CSV files that gain rows as a run goes on, in the order of their first column. For one rank.

namespace khamsin::internal {

/// Starts the file if it is missing. If a resumed run has other columns than the file, that gets the columns
/// of both, with nan where a row has no value. Throws RunError.
void extend_table(const std::filesystem::path &file, std::string_view header, std::string_view rows);

/// Drops an unfinished last row, and the rows whose first number is above `last_kept`.
void cut_table(const std::filesystem::path &file, double last_kept);

} // namespace khamsin::internal
