#include <khamsin/internal/mesh/sources/generator_source.h>

#include <khamsin/internal/base/communicator.h>
#include <khamsin/internal/input/memory_room.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/mesh/formats/triangulation_model.h>
#include <khamsin/internal/mesh/mesh_memory.h>
#include <khamsin/internal/mesh/sources/child_process.h>
#include <khamsin/internal/mesh/sources/grid_generators.h>
#include <khamsin/internal/mesh/sources/triangulation_cells.h>

#include <deal.II/base/multithread_info.h>

#include <fmt/core.h>

#include <algorithm>

namespace khamsin::internal {
namespace {

struct GeneratorCall {
  std::string name;
  std::string arguments;
  Origin origin; ///< of the arguments
};

template <int dim>
std::vector<std::string> generator_names() {
  std::vector<std::string> names;
  for (const NamedGenerator<dim> &generator : grid_generators<dim>())
    names.push_back(generator.name);
  return names;
}

/// As deal.II spells it.
std::string read_generator_name(const Section &section, unsigned dim) {
  const std::string given = section.text(
      "Generator", "",
      "Generator: a function of deal.II's GridGenerator, such as hyper_shell or channel_with_cylinder.");
  const auto is_given = [wanted = folded(given)](const std::string &name) {
    return wanted == folded(name) || wanted == "gridgenerator::" + folded(name);
  };
  const std::array names{generator_names<2>(), generator_names<3>()};
  const std::vector<std::string> &own = names[dim - 2];
  if (const auto found = std::ranges::find_if(own, is_given); found != own.end())
    return *found;
  if (given.empty())
    section.reject("Generator", "Source = generator needs the name of a GridGenerator function here.");
  else if (std::ranges::any_of(names[3 - dim], is_given))
    section.reject("Generator", fmt::format("{} needs Dimension = {}.", in_quotes(given), 5 - dim));
  else
    section.reject("Generator",
                   fmt::format("There is no generator {}. {}", in_quotes(given), suggest(given, own)));
  return {};
}

/// `check_size` gets the number and the order of the cells before they are made.
template <int dim>
ImportedCells generate_cells(const GeneratorCall &call, const std::function<void(ImportSize)> &check_size) {
  const std::vector<NamedGenerator<dim>> all = grid_generators<dim>();
  const NamedGenerator<dim> &generator = *std::ranges::find(all, call.name, &NamedGenerator<dim>::name);
  dealii::MultithreadInfo::set_thread_limit(1); // the parent's other threads do not exist here
  dealii::Triangulation<dim> triangulation;
  try {
    generator.generate(triangulation, {call.arguments, call.name, generator.signature, call.origin});
  } catch (const dealii::ExceptionBase &error) {
    call.origin.fail(
        fmt::format("deal.II refuses these arguments of {}: {}", call.name, explanation_of(error)));
  }
  if (triangulation.n_active_cells() == 0)
    call.origin.fail(fmt::format("deal.II makes no cells of these arguments of {}.", call.name));
  if (triangulation.all_reference_cells_are_hyper_cube()) {
    check_size({1. * triangulation.n_active_cells(), sampling_order(triangulation)});
    return cells_of_triangulation(triangulation);
  }
  const GmshModel model = model_of_triangulation(triangulation, call.origin);
  check_size(size_of_import(model));
  std::vector<StrayFaces> stray_faces;
  ImportedCells cells = cells_of_elements(model, call.origin, stray_faces);
  survey_groups(model, stray_faces, cells);
  return cells;
}

// Optimised builds of deal.II may crash or take all memory on arguments that they do not expect.
std::string generate_as_bytes(const GeneratorCall &call, const MeshSettings &settings, int n_ranks,
                              const MemoryRoom &room) {
  const auto check_size = [&](ImportSize size) {
    settings.check_size(size.n_cells, bytes_per_imported_cell(settings.dim, size.order), n_ranks, room);
  };
  std::optional<std::string> bytes = call_in_child_process(
      [&] {
        return (settings.dim == 2 ? generate_cells<2> : generate_cells<3>)(call, check_size).to_bytes();
      },
      {.cpu_seconds = 300, .added_bytes = 2e9});
  if (!bytes)
    call.origin.fail(
        fmt::format("deal.II failed to make {} with these arguments, or needed more than 2 GB. Check "
                    "them, or ask for fewer cells and raise Refinements.",
                    call.name));
  return std::move(*bytes);
}

} // namespace

MeshSource read_generator_source(const Section &section, const MeshSettings &settings,
                                 const BoundaryNames &names) {
  const GeneratorCall call{
      read_generator_name(section, settings.dim),
      section.text(
          "Arguments", "",
          "Generator: its arguments, parted by colons, such as '0, 0 : 0.5 : 1 : 12 : true'. Those with a "
          "default in deal.II may be left out."),
      section.origin("Arguments")};
  return [call, settings, names](const Communicator &communicator, unsigned fluid_degree) {
    const MemoryRoom room(communicator);
    ImportedCells cells = import_on_root(
        communicator, [&] { return generate_as_bytes(call, settings, communicator.size(), room); });
    rename_boundaries(cells, names);
    const unsigned order = cells.order == 1 ? 1 : fluid_degree;
    CoarseMesh mesh = mesh_of_cells(std::move(cells), settings, order);
    mesh.element_numbers.clear();
    return mesh;
  };
}

} // namespace khamsin::internal
