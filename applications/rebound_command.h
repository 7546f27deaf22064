#pragma once

#include <khamsin/internal/simulation/rebound_study.h>

#include <CLI/CLI.hpp>

inline CLI::App *declare_rebound_command(CLI::App &app, khamsin::internal::ReboundStudy &study) {
  CLI::App *command = app.add_subcommand("rebound", "Samples the rebounds of rigid particles from a plane");
  command->add_option("--shape", study.shape, "sphere, prism or \"cut prism\"")->capture_default_str();
  command
      ->add_option("--edge-ratios", study.edge_ratios,
                   "The second and third edges over the first; 0.8,0.8 by default, 0.6,0.8 for a cut prism")
      ->delimiter(',');
  command->add_option("--corner-cut", study.corner_cut,
                      "The share of each edge that a cut prism lacks at each corner; 0.31 by default");
  command->add_option("--speed", study.speed, "On arrival, in m/s")->capture_default_str();
  command->add_option("--angles", study.angles, "Between the path and the wall, in degrees")
      ->delimiter(',')
      ->capture_default_str();
  command->add_option("--rebounds", study.rebounds, "How many at each angle")->capture_default_str();
  command->add_option("--seed", study.seed, "Of the random orientations")->capture_default_str();
  command->add_option("--output", study.output_folder, "The folder for results; output/rebound by default")
      ->type_name("DIR");
  return command;
}
