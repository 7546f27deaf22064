#pragma once

#include <khamsin/errors.h>

#include <mpi.h>

#include <filesystem>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace khamsin::internal {

/// The options of `khamsin rebound`, after which errors name them.
struct ReboundStudy {
  /// sphere, prism or cut prism.
  std::string shape = "prism";
  /// The second and third edges over the first; if empty, the shape's default.
  std::vector<double> edge_ratios;
  /// The share of each edge that a cut prism lacks at each corner; if empty, the default.
  std::optional<double> corner_cut;
  /// In m/s.
  double speed = 500;
  /// Between the path and the wall, in degrees.
  std::vector<double> angles{15, 30, 45, 60, 75, 90};
  /// At each angle; a whole number.
  double rebounds = 1e6;
  std::int64_t seed = 0;
  std::filesystem::path output_folder = "output/rebound";
};

/// Throws randomly oriented particles at a plane wall, writes their statistics to the folder, and prints a
/// line for each angle to `progress`. Collective; throws the same InputError or RunError on every rank.
void run_rebound_study(const ReboundStudy &study, std::ostream &progress,
                       MPI_Comm communicator = MPI_COMM_WORLD);

} // namespace khamsin::internal
