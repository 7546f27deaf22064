#include "rebound_command.h"

#include <khamsin/internal/simulation/examples.h>
#include <khamsin/internal/simulation/plugins.h>
#include <khamsin/mpi_session.h>
#include <khamsin/simulation.h>
#include <khamsin/version.h>

#include <CLI/CLI.hpp>

#include <csignal>
#include <iostream>
#include <optional>

namespace {

constexpr int run_failed = 1, bad_input = 2;

struct Request {
  std::string case_file;
  khamsin::SimulationOptions options;
  bool checks_only = false;
  bool prints_parameters = false;
  bool lists_models = false;
  bool lists_examples = false;
  std::optional<std::string> example;
};

void declare_options(CLI::App &app, Request &request) {
  app.add_option("case", request.case_file, "The .prm file of the case");
  app.add_option("--output", request.options.output_folder, "The folder for results; output/CASE by default")
      ->type_name("DIR");
  app.add_option("--set", request.options.overrides,
                 "Overrides a setting: \"Time/End time = 1e-4\"; may be repeated")
      ->type_name("SETTING")
      ->allow_extra_args(false);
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

void serve(const Request &request, std::ostream &out) {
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

int run_command(int argc, char **argv) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::ostream silence(nullptr);
  std::ostream &out = rank == 0 ? std::cout : silence;
  const auto report = [&](const std::string &message, int status) {
    (rank == 0 ? std::cerr : silence) << "Error: " << message << '\n';
    MPI_Barrier(MPI_COMM_WORLD); // the first rank to exit makes mpirun end the others
    return status;
  };

  CLI::App app("Simulates compressible flow that carries particles.", "khamsin");
  try {
    Request request;
    request.options.stops_on_signals = true;
    declare_options(app, request);
    khamsin::internal::ReboundStudy study;
    const CLI::App *rebound = declare_rebound_command(app, study);
    app.parse(argc, argv);
    if (!rebound->parsed())
      serve(request, out);
    else if (app.parse_order().empty())
      khamsin::internal::run_rebound_study(study, out);
    else
      throw khamsin::InputError(
          "'rebound' takes no case, and its options follow it. See khamsin rebound --help.");
    return 0;
  } catch (const CLI::Success &request_for_text) {
    return app.exit(request_for_text, out, out);
  } catch (const CLI::Error &error) {
    return report(std::string(error.what()) + ". See khamsin --help.", bad_input);
  } catch (const khamsin::InputError &error) {
    return report(error.what(), bad_input);
  } catch (const khamsin::RunError &error) {
    return report(error.what(), run_failed);
  }
}

} // namespace

int main(int argc, char **argv) {
  const khamsin::MpiSession session(argc, argv);
  std::signal(SIGXFSZ, SIG_IGN); // a limit on file sizes is then an error like a full disk
  try {
    return run_command(argc, argv);
  } catch (const std::exception &error) { // perhaps on this rank alone, so the others must be stopped
    const bool lacks_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
    std::cerr << "Error: "
              << (lacks_memory ? "Out of memory. Use more ranks or a smaller case." : error.what()) << '\n';
    MPI_Abort(MPI_COMM_WORLD, run_failed);
    return run_failed;
  }
}
