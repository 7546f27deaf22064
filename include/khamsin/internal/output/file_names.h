#pragma once

#include <string>
#include <string_view>

/// The names of a run's files, relative to its output folder.
namespace khamsin::internal::file_names {

inline constexpr const char *parameters = "parameters.prm";
inline constexpr const char *summary = "summary.json";
inline constexpr const char *history = "history.csv";
inline constexpr const char *residuals = "residuals.csv";
inline constexpr const char *fluid_stem = "fluid";
inline constexpr const char *particle_index = "particles.xdmf";
/// Holds the data that the .pvd and .xdmf files list.
inline constexpr const char *series_folder = "series";
inline constexpr const char *checkpoint_folder = "checkpoints";
inline constexpr const char *last_good_state = "checkpoints/last_good_state.h5";
inline constexpr const char *damaged_suffix = ".damaged";
/// The user makes it.
inline constexpr const char *stop = "stop";
/// Ends the name of a file while it is being written.
inline constexpr std::string_view partial_suffix = ".partial";

/// A user's name as part of a file name that needs no escaping in XML. Letters, accented or not, digits,
/// spaces and harmless punctuation stay; other bytes become %XX. Different names give different results.
std::string encode(std::string_view name);

std::string line_table(std::string_view line);
std::string wall_stem(std::string_view boundary);
std::string wall_table(std::string_view boundary);
std::string particle_table(unsigned number);
std::string particle_data(unsigned number);
std::string checkpoint(unsigned number);

// The VTK series with a given stem. The parts of an output are named relative to `series_folder`.
std::string vtk_index(std::string_view stem);
std::string vtk_record(std::string_view stem, unsigned number);
std::string vtk_piece(std::string_view stem, unsigned number, std::size_t piece);

} // namespace khamsin::internal::file_names
