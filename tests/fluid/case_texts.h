#pragma once

#include <fmt/core.h>

#include <string>

namespace khamsin::internal {

inline std::string curved_box(unsigned dim, unsigned cells, bool is_periodic) {
  const std::string bump =
      dim == 2 ? "0.05*sin(2*pi*x)*sin(2*pi*y)" : "0.04*sin(2*pi*x)*sin(2*pi*y)*sin(2*pi*z)";
  const auto third = [dim](const std::string &text) { return dim == 3 ? text : ""; };
  return fmt::format(
      "set Dimension = {0}\nsubsection Mesh\nset Source = box\nset Lower corner = 0, 0{1}\n"
      "set Upper corner = 1, 1{2}\nset Cells = {3}, {3}{4}\nset Mapping = x + {5}, y - {5}{6}\n{7}end\n",
      dim, third(", 0"), third(", 1"), cells, third(fmt::format(", {}", cells)), bump, third(", z + " + bump),
      is_periodic ? "set Periodic = left : right, bottom : top" + third(", back : front") + "\n" : "");
}

inline std::string initial_state(const std::string &density, const std::string &velocity,
                                 const std::string &pressure) {
  return fmt::format(
      "subsection Initial state\nset Density = {}\nset Velocity = {}\nset Pressure = {}\nend\n", density,
      velocity, pressure);
}

} // namespace khamsin::internal
