#include <khamsin/internal/simulation/rebound_study.h>

#include <khamsin/internal/input/origin.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/output/rebound_tables.h>
#include <khamsin/internal/particles/walls/rigid_shape.h>

#include <fmt/core.h>

#include <numbers>
#include <numeric>
#include <ostream>

namespace khamsin::internal {
namespace {

void require_option_between(const char *option, double value, double lowest, double highest) {
  if (!(value >= lowest && value <= highest))
    throw InputError(fmt::format("{}: {:g} is out of range. Give a number from {:g} to {:g}.", option, value,
                                 lowest, highest));
}

ShapeSettings shape_of_study(const ReboundStudy &study) {
  ShapeSettings shape{internal::folded(study.shape), study.edge_ratios};
  const std::vector<std::string> names = ShapeSettings::names();
  if (std::find(names.begin(), names.end(), shape.name) == names.end())
    throw InputError(
        fmt::format("--shape: Unknown choice {}. {}", in_quotes(study.shape), suggest(study.shape, names)));
  if (!study.edge_ratios.empty() && (study.edge_ratios.size() != 2 || shape.name == "sphere"))
    throw InputError("--edge-ratios: Give two numbers, and only for a prism or a cut prism.");
  for (const double ratio : study.edge_ratios)
    require_option_between("--edge-ratios", ratio, 1 / ShapeSettings::largest_ratio,
                           ShapeSettings::largest_ratio);
  if (study.corner_cut && shape.name != "cut prism")
    throw InputError(
        "--corner-cut: Only a cut prism has one. Add --shape \"cut prism\", or remove this option.");
  shape.corner_cut = study.corner_cut.value_or(shape.corner_cut);
  require_option_between("--corner-cut", shape.corner_cut, 0, ShapeSettings::largest_cut);
  return shape;
}

/// Ascending, each once.
std::vector<double> angles_of_study(const ReboundStudy &study) {
  std::vector<double> angles = study.angles;
  for (const double angle : angles)
    require_option_between("--angles", angle, 0.01, 90);
  std::sort(angles.begin(), angles.end());
  angles.erase(std::unique(angles.begin(), angles.end()), angles.end());
  return angles;
}

void make_study_folder(const std::filesystem::path &folder, const Communicator &ranks) {
  ranks.collectively([&] {
    std::error_code error;
    if (ranks.is_root())
      std::filesystem::create_directories(folder, error);
    if (error)
      throw InputError(fmt::format("--output: The folder {} cannot be made: {}. Choose another.",
                                   in_quotes(folder.string()), error.message()));
  });
}

std::string describe_rebounds(double angle, double n_rebounds, const ReboundStatistics &statistics) {
  std::string line =
      fmt::format("{:5g}{:8.4f}{:8.4f}{:12.4f}{:13.4f}  ", angle, statistics.speed, statistics.normal_speed,
                  statistics.tangential_speed, statistics.energy_loss);
  const std::vector<double> &contacts = statistics.contacts;
  for (const double count : {contacts[1], contacts[2], contacts[3], contacts[4],
                             std::accumulate(contacts.begin() + 5, contacts.end(), 0.)})
    line += fmt::format("{:6.1f}", 100 * count / n_rebounds);
  return line;
}

} // namespace

void run_rebound_study(const ReboundStudy &study, std::ostream &progress, MPI_Comm communicator) {
  const auto shape = make_shape(shape_of_study(study));
  const std::vector<double> angles = angles_of_study(study);
  require_option_between("--speed", study.speed, 1e-6, 1e5);
  require_option_between("--seed", static_cast<double>(study.seed), 0, 1e19);
  require_option_between("--rebounds", study.rebounds, 1, 1e15);
  if (study.rebounds != std::floor(study.rebounds))
    throw InputError(fmt::format("--rebounds: {} is not a whole number.", study.rebounds));

  const Communicator ranks(communicator);
  make_study_folder(study.output_folder, ranks);
  const OutputFolder folder(study.output_folder, ranks);
  progress << "angle   speed  normal  tangential  energy lost   % with 1, 2, 3, 4, more contacts"
           << std::endl;
  for (unsigned number = 0; number < angles.size(); ++number) {
    const ReboundStatistics statistics =
        sample_rebounds({shape.get(), study.speed, angles[number] * std::numbers::pi / 180,
                         static_cast<std::uint64_t>(study.rebounds), static_cast<std::uint64_t>(study.seed)},
                        ranks);
    write_rebound_tables(folder, number, angles[number], study.rebounds, statistics);
    progress << describe_rebounds(angles[number], study.rebounds, statistics) << std::endl;
  }
  progress << "The tables are in " << study.output_folder.string() << ".\n";
}

} // namespace khamsin::internal
