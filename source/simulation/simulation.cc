#include <khamsin/simulation.h>

#include <khamsin/internal/input/parameter_file.h>
#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/internal/simulation/run.h>

#include <fmt/core.h>

namespace khamsin {

Simulation::Simulation(const std::filesystem::path &case_file, const SimulationOptions &options,
                       MPI_Comm communicator)
    : implementation(
          std::make_unique<internal::Run>(case_file, options, internal::Communicator(communicator))) {}

Simulation::~Simulation() = default;

unsigned Simulation::dimension() const {
  return implementation->solver().mesh.dim();
}

double Simulation::time() const {
  return implementation->solver().clock.time;
}

std::string Simulation::description() const {
  return implementation->description();
}

void Simulation::run() {
  implementation->run();
}

bool Simulation::step() {
  return implementation->step();
}

void Simulation::advance_to(double time) {
  implementation->advance_to(time);
}

void Simulation::call_after_step(std::function<void()> callback) {
  implementation->after_step.push_back(std::move(callback));
}

void Simulation::call_after_mesh_change(std::function<void()> callback) {
  implementation->after_mesh_change.push_back(std::move(callback));
}

std::string parameter_documentation() {
  const auto file = internal::ParameterFile::for_documentation();
  internal::load_plugins(file.root());
  internal::read_case_settings(file.root());
  return file.documentation();
}

std::string model_list() {
  std::string text;
  for (const auto &[kind, models] : internal::model_catalogue()) {
    text += kind + "\n";
    for (const auto &[name, description] : models)
      text += fmt::format("  {:<16}  {}\n", name, description);
  }
  return text;
}

} // namespace khamsin
