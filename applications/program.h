#pragma once

// What the programs share: MPI, the command line, and errors that are reported once, with their exit status.

#include <khamsin/errors.h>
#include <khamsin/mpi_session.h>

#include <CLI/CLI.hpp>
#include <mpi.h>

#include <csignal>
#include <iostream>
#include <string>
#include <vector>

inline constexpr int run_failed = 1, bad_input = 2;

inline void declare_overrides(CLI::App &app, std::vector<std::string> &overrides,
                              const std::string &example) {
  app.add_option("--set", overrides, "Overrides a setting: \"" + example + "\"; may be repeated")
      ->type_name("SETTING")
      ->allow_extra_args(false);
}

/// CLI11's own message lists them backwards.
inline std::string describe_extra_arguments(const CLI::App &app) {
  std::string message = "Unexpected on the command line:";
  for (const std::string &argument : app.remaining(true))
    message.append(" ").append(argument);
  return app.count("--set") > 0 ? message + ". Put each setting of --set in quotes" : message;
}

template <typename Command>
int parse_and_serve(int argc, char **argv) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::ostream silence(nullptr);
  std::ostream &out = rank == 0 ? std::cout : silence;
  const auto report = [&](const std::string &message, int status) {
    (rank == 0 ? std::cerr : silence) << "Error: " << message << '\n';
    MPI_Barrier(MPI_COMM_WORLD); // the first rank to exit makes mpirun end the others
    return status;
  };

  CLI::App app(Command::description, Command::name);
  const std::string see_help = ". See " + app.get_name() + " --help.";
  Command command;
  try {
    command.declare_options(app);
    app.parse(argc, argv);
    command.serve(app, out);
    return 0;
  } catch (const CLI::Success &request_for_text) {
    return app.exit(request_for_text, out, out);
  } catch (const CLI::ExtrasError &) {
    return report(describe_extra_arguments(app) + see_help, bad_input);
  } catch (const CLI::Error &error) {
    return report(error.what() + see_help, bad_input);
  } catch (const khamsin::InputError &error) {
    return report(error.what(), bad_input);
  } catch (const khamsin::RunError &error) {
    return report(error.what(), run_failed);
  }
}

/// A Command has a `name` and a `description`, `declare_options(app)`, which calls declare_overrides(), and
/// `serve(app, out)`, where `out` prints on the first rank only.
template <typename Command>
int run_program(int argc, char **argv) {
  const khamsin::MpiSession session(argc, argv);
  std::signal(SIGXFSZ, SIG_IGN); // a limit on file sizes is then an error like a full disk
  try {
    return parse_and_serve<Command>(argc, argv);
  } catch (const std::exception &error) { // perhaps on this rank alone, so the others must be stopped
    const bool lacks_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
    std::cerr << "Error: "
              << (lacks_memory ? "Out of memory. Use more ranks or a smaller case." : error.what()) << '\n';
    MPI_Abort(MPI_COMM_WORLD, run_failed);
    return run_failed;
  }
}
