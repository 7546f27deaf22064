#pragma once

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/output/output.h>
#include <support/meshes.h>

#include <gtest/gtest.h>

#include <fstream>
#include <map>
#include <sstream>

namespace khamsin::internal {

inline std::string file_text(const std::filesystem::path &file) {
  std::ostringstream text;
  text << std::ifstream(file).rdbuf();
  return text.str();
}

inline std::map<std::string, std::vector<double>> read_columns(const std::filesystem::path &file) {
  std::ifstream stream(file);
  std::string header;
  std::getline(stream, header);
  std::map<std::string, std::vector<double>> table;
  for (std::string row; std::getline(stream, row);) {
    std::istringstream names(header), values(row);
    for (std::string name, value; std::getline(names, name, ',') && std::getline(values, value, ',');)
      table[name].push_back(std::stod(value));
  }
  return table;
}

inline OutputSettings output_settings(const std::string &text, unsigned dim = 2) {
  const auto file = ParameterFile::parse(text);
  OutputSettings settings = read_output_settings(file.root(), dim);
  file.finish();
  return settings;
}

/// The message of the Error that `work` throws.
template <typename Error>
std::string message_of(const std::function<void()> &work) {
  try {
    work();
  } catch (const Error &error) {
    return error.what();
  }
  return "no error";
}

/// A mesh with a fluid at rest and no parcels, and a temporary folder that all ranks share.
struct OutputCase {
  OutputCase(unsigned dim, const std::string &mesh_settings, unsigned degree = 3)
      : mesh(testing::make_mesh(dim, mesh_settings, degree)), space(*mesh, degree),
        state(space, n_conserved(dim)),
        particles(mesh->n_owned_cells(), {{"sand", 2500, 800}, {"ice", 900, 2000}}) {
    std::string name = std::filesystem::temp_directory_path() / "khamsin-test-XXXXXX";
    if (ranks.is_root() && mkdtemp(name.data()) == nullptr)
      ADD_FAILURE() << "Cannot make " << name;
    ranks.broadcast(name);
    parent = name;
    folder = parent / "run";
    set_fluid([](const Vector3 &) { return FluidPoint{1.25, {}, 1e5}; });
  }
  ~OutputCase() {
    wait_for_all();
    if (ranks.is_root())
      remove_all(parent);
  }

  void wait_for_all() const { MPI_Barrier(ranks.handle()); }

  void set_fluid(const std::function<FluidPoint(const Vector3 &)> &fluid) {
    for (CellIndex cell = 0; cell < mesh->n_owned_cells(); ++cell) {
      const std::vector<Vector3> positions = space.node_positions(cell);
      for (unsigned node = 0; node < positions.size(); ++node) {
        const auto [density, velocity, pressure, temperature] = fluid(positions[node]);
        state(cell, node, 0) = density;
        for (unsigned axis = 0; axis < space.dim(); ++axis)
          state(cell, node, 1 + axis) = density * velocity[axis];
        state(cell, node, space.dim() + 1) = pressure / 0.4 + 0.5 * density * dot(velocity, velocity);
      }
    }
  }

  std::unique_ptr<Output> make_output(const std::string &text, OutputSources sources = {}) const {
    const OutputSettings settings = output_settings(text, space.dim());
    return std::make_unique<Output>(settings, OutputSchedule(settings, 1), folder, space, EquationOfState{},
                                    std::move(sources));
  }

  /// A run that writes the present state at each of `times`.
  void run(const std::string &settings, const std::vector<double> &times = {0}, OutputSources sources = {},
           const std::vector<std::filesystem::path> &inputs = {}) const {
    const auto output = make_output(settings, std::move(sources));
    output->start(settings, inputs);
    for (const double time : times)
      output->write(time, state, particles, nullptr, 0);
  }

  Communicator ranks;
  std::unique_ptr<Mesh> mesh;
  DgSpace space;
  NodalField state;
  ParticleStore particles;
  std::filesystem::path parent;
  std::filesystem::path folder;
};

} // namespace khamsin::internal
