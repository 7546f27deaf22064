#include "program.h"
#include "rebound_command.h"

#include <khamsin/internal/simulation/examples.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/simulation.h>
#include <khamsin/version.h>

#include <optional>

namespace {

struct Request {
  std::string case_file;
  khamsin::SimulationOptions options;
  bool checks_only = false;
  bool prints_parameters = false;
  bool lists_models = false;
  bool lists_examples = false;
  std::optional<std::string> example;
};

void declare_case_options(CLI::App &app, Request &request) {
  app.add_option("case", request.case_file, "The .prm file of the case");
  app.add_option("--output", request.options.output_folder, "The folder for results; output/CASE by default")
      ->type_name("DIR");
  declare_overrides(app, request.options.overrides, "Time/End time = 1e-4");
  CLI::Option *resume =
      app.add_flag("--resume", request.options.resume, "Goes on from the newest checkpoint in the folder");
  app.add_flag("--overwrite", request.options.overwrite, "Replaces the results of an earlier run")
      ->excludes(resume);
  app.add_flag("--check", request.checks_only, "Reads the case and its mesh, reports, and stops");
  app.add_flag("--print-parameters", request.prints_parameters, "Prints every key with its help and default");
  app.add_flag("--list-models", request.lists_models, "Prints the models that a case can choose");
  app.add_flag("--list-examples", request.lists_examples, "Prints the cases that come with Khamsin");
  app.add_option("--example", request.example, "Copies such a case here, or to the folder of --output")
      ->type_name("NAME")
      ->excludes("case");
  app.set_version_flag("--version", "khamsin " + std::string(khamsin::version()));
}

void serve_request(const Request &request, std::ostream &out) {
  if (request.lists_examples || request.example) {
    out << (request.example ? khamsin::internal::copy_example(*request.example, request.options.output_folder)
                            : khamsin::internal::example_list());
    return;
  }
  if (request.prints_parameters || request.lists_models) {
    if (!request.case_file.empty())
      khamsin::internal::load_plugins_of_case(request.case_file, request.options.overrides);
    out << (request.prints_parameters ? khamsin::parameter_documentation() : khamsin::model_list());
    return;
  }
  if (request.case_file.empty())
    throw khamsin::InputError("No case was given. For one to start from, try khamsin --example shock_cloud; "
                              "or see khamsin --help.");
  khamsin::Simulation simulation(request.case_file, request.options);
  if (request.checks_only)
    out << simulation.description() << "The case is ready to run.\n";
  else
    simulation.run();
}

struct KhamsinCommand {
  static constexpr const char *name = "khamsin";
  static constexpr const char *description = "Simulates compressible flow that carries particles.";

  void declare_options(CLI::App &app) {
    request.options.stops_on_signals = true;
    declare_case_options(app, request);
    rebound = declare_rebound_command(app, study);
  }

  void serve(const CLI::App &app, std::ostream &out) const {
    if (!rebound->parsed())
      serve_request(request, out);
    else if (app.parse_order().empty())
      khamsin::internal::run_rebound_study(study, out);
    else
      throw khamsin::InputError(
          "'rebound' takes no case, and its options follow it. See khamsin rebound --help.");
  }

  Request request;
  khamsin::internal::ReboundStudy study;
  const CLI::App *rebound = nullptr;
};

} // namespace

int main(int argc, char **argv) {
  return run_program<KhamsinCommand>(argc, argv);
}
