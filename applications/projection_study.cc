#include "program.h"

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/coupling/projector.h>
#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/mesh/sources/mesh_source.h>

#include <fmt/core.h>

using namespace khamsin::internal;

namespace {

struct Request {
  std::string case_file;
  std::vector<std::string> overrides;
  std::vector<unsigned> exponents{2, 4, 6, 9};
  std::vector<unsigned> orders{8, 12, 16, 20};
  std::optional<unsigned> rescaling_degree;
  std::uint64_t n_parcels = 10000;
};

void declare_study_options(CLI::App &app, Request &request) {
  app.add_option("case", request.case_file, "A .prm file; only its mesh is used")->required();
  declare_overrides(app, request.overrides, "Mesh/Refinements = 1");
  const auto add_list = [&app](const char *name, std::vector<unsigned> &values, int most, const char *help) {
    app.add_option(name, values, help)
        ->check(CLI::Range(1, most))
        ->delimiter(',')
        ->allow_extra_args(false)
        ->capture_default_str();
  };
  add_list("--exponents", request.exponents, 32, "Values of Kernel exponent, separated by commas");
  add_list("--orders", request.orders, 41, "Values of Quadrature order, separated by commas");
  app.add_option("--rescaling-degree", request.rescaling_degree, "The value of Rescaling degree")
      ->check(CLI::Range(1, 12));
  app.add_option("--parcels", request.n_parcels, "Random parcels, rounded up to equally many in each cell")
      ->check(CLI::Range(1, 100'000'000))
      ->capture_default_str();
}

CoarseMesh read_coarse_mesh(const Request &request, const Communicator &ranks) {
  MeshSource source;
  unsigned degree = 0;
  ranks.collectively([&] {
    const auto file = ParameterFile::read(request.case_file, request.overrides);
    const Section root = file.root(), mesh = root.subsection("Mesh");
    const auto dim = static_cast<unsigned>(root.integer("Dimension", 2, Range::between(2, 3), ""));
    degree = static_cast<unsigned>(
        root.subsection("Fluid").integer("Degree", 3, Range::between(1, highest_degree), ""));
    source = read_mesh_source(mesh, dim);
    file.finish(mesh);
  });
  return source(ranks, degree);
}

// Through the reader, which knows the defaults and makes the kernel.
ProjectionSettings kernel_settings(const Request &request, unsigned dim, unsigned exponent, unsigned order) {
  std::vector<std::string> keys{fmt::format("Kernel exponent = {}", exponent),
                                fmt::format("Quadrature order = {}", order)};
  if (request.rescaling_degree)
    keys.push_back(fmt::format("Rescaling degree = {}", *request.rescaling_degree));
  const auto file = ParameterFile::parse("", request.case_file, keys);
  ProjectionSettings settings = read_projection_settings(file.root(), dim);
  file.finish();
  return settings;
}

/// Of |integral - 1|. Means over no cells are NaN.
struct Errors {
  double inner_mean;
  double boundary_mean;
  double worst;
  std::uint64_t n_exact_cells;
};

Errors measure(const DgSpace &space, const ProjectionSettings &settings, std::uint64_t parcels_per_cell) {
  const Mesh &mesh = space.mesh();
  const Projector projector(space, settings, std::vector<bool>(mesh.coarse().boundary_names.size(), false));
  std::array<double, 2> sums{}, counts{};
  double worst = 0;
  constexpr std::uint64_t most_at_once = 4096;
  std::vector<Vector3> points;
  for (CellIndex cell = 0; cell < mesh.n_owned_cells(); ++cell) {
    bool at_boundary = false;
    for (unsigned face = 0; face < n_faces(mesh.dim()); ++face)
      at_boundary = at_boundary || mesh.face(cell, face).at_boundary();
    RandomStream random(0, "projection study", mesh.id(cell));
    for (std::uint64_t done = 0; done < parcels_per_cell; done += points.size()) {
      points.assign(std::min(most_at_once, parcels_per_cell - done), Vector3{});
      for (Vector3 &point : points)
        std::generate_n(point.entries, mesh.dim(), [&random] { return random.uniform(-1, 1); });
      for (const double integral : projector.rescaled_integrals(cell, points)) {
        sums[at_boundary ? 1 : 0] += std::abs(integral - 1);
        counts[at_boundary ? 1 : 0] += 1;
        worst = std::max(worst, std::abs(integral - 1));
      }
    }
  }
  mesh.communicator().sum_each(sums);
  mesh.communicator().sum_each(counts);
  return {sums[0] / counts[0], sums[1] / counts[1], mesh.communicator().max(worst), projector.counts().exact};
}

std::string column(double error) {
  return std::isnan(error) ? fmt::format("{:>10}", "-") : fmt::format("{:10.2e}", error);
}

void study(const Request &request, const Communicator &ranks, std::ostream &out) {
  const Mesh mesh(read_coarse_mesh(request, ranks), ranks);
  std::vector<std::pair<unsigned, ProjectionSettings>> rows;
  for (const unsigned order : request.orders)
    for (const unsigned exponent : request.exponents)
      rows.emplace_back(exponent, kernel_settings(request, mesh.dim(), exponent, order));
  const DgSpace space(mesh, mesh.coarse().order);
  const std::uint64_t n_cells = mesh.n_global_cells(), per_cell = (request.n_parcels + n_cells - 1) / n_cells;

  out << fmt::format(
             "Mean |integral - 1| of the polynomial kernel for {} random parcels in each of {} cells.\n",
             per_cell, n_cells)
      << "Every boundary that is not periodic counts as a wall.\n\n"
         "                       not rescaled     rescaled by polynomials        cells left to\n"
         "order points alpha     inner      wall     inner      wall     worst  exact rescaling\n";
  for (auto &[exponent, settings] : rows) {
    const Errors rescaled = measure(space, settings, per_cell);
    settings.rescaling = Rescaling::none;
    const Errors plain = measure(space, settings, per_cell);
    out << fmt::format("{:5} {:6} {:5}", settings.quadrature_order, settings.n_quadrature_points(), exponent)
        << column(plain.inner_mean) << column(plain.boundary_mean) << column(rescaled.inner_mean)
        << column(rescaled.boundary_mean) << column(rescaled.worst)
        << fmt::format("{:17}\n", rescaled.n_exact_cells) << std::flush;
  }
}

struct ProjectionStudyCommand {
  static constexpr const char *name = "khamsin-projection-study";
  static constexpr const char *description =
      "Prints how well kernels integrate to 1 on the mesh of a case, against their exponent and the "
      "quadrature order.";

  void declare_options(CLI::App &app) { declare_study_options(app, request); }
  void serve(const CLI::App & /*app*/, std::ostream &out) const { study(request, Communicator(), out); }

  Request request;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<ProjectionStudyCommand>(argc, argv);
}
