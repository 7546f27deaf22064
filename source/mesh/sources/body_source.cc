#include <khamsin/internal/mesh/sources/body_source.h>

#include <khamsin/internal/mesh/sources/body_mesh.h>
#include <khamsin/internal/mesh/sources/periodic_boundaries.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

// Bisects for the ratio of a geometric series of `layers` terms that starts at 1 and sums to `total`.
double layer_growth(unsigned layers, double total) {
  double lower = 0, upper = std::log(total); // logarithms of the ratio
  for (unsigned step = 0; step < 100; ++step) {
    const double rate = (lower + upper) / 2;
    (std::expm1(rate * layers) > total * std::expm1(rate) ? upper : lower) = rate;
  }
  return std::exp(lower);
}

void read_body_shape(const Section &section, unsigned dim, BodySettings &body) {
  const std::string part = section.choice("Part", "forebody", {"whole", "forebody", "quarter"},
                                          "Cylinder and sphere: all the space around the body; the part with "
                                          "x < 0; or of that the part with y > 0 "
                                          "and, for a sphere, z > 0.");
  using Part = BodySettings::Part;
  body.part = part == "whole" ? Part::whole : (part == "quarter" ? Part::quarter : Part::forebody);
  body.radius = section.number("Radius", 1, Range::positive(), "Cylinder and sphere: of the body, in m.");
  const auto length = [](const Section &keys, Section::Text key, double fallback, Section::Text help) {
    return keys.optional_number(key, Range::positive(), help).value_or(fallback);
  };
  body.upstream = length(section, "Upstream distance", body.radius,
                         "Cylinder and sphere: from the nose to the outer boundary, in m. Default: Radius.");
  body.lateral =
      length(section, "Lateral distance", body.upstream,
             "Cylinder and sphere: from the shoulder to the outer boundary, in m. Default: Upstream "
             "distance.");
  body.downstream =
      length(section.effective_if(part == "whole", "set 'Part = whole'"), "Downstream distance", body.lateral,
             "Whole cylinder and sphere: from the rear to the outer boundary, in m. Default: "
             "Lateral distance.");
  body.span = length(
      section.effective_if(body.body == Body::cylinder && dim == 3, "choose a cylinder with 'Dimension = 3'"),
      "Span", body.radius, "Cylinder in 3D: its length along z, in m. Default: Radius.");
}

void read_body_cells(const Section &section, const MeshSettings &settings, BodySettings &body) {
  const bool is_extruded = body.body == Body::cylinder && settings.dim == 3;
  std::vector<unsigned> cells = settings.cells.empty() ? std::vector{8U, 16U} : settings.cells;
  if (cells.size() == 3 && !is_extruded)
    section.reject("Cells", "Give two numbers: from nose to shoulder, and from the wall outwards.");
  if (cells[0] % 2 != 0)
    section.reject("Cells", "The first number, of cells from nose to shoulder, must be even.");
  cells.resize(3, 1);
  body.wall_cells = cells[0];
  body.layers = cells[1];
  body.span_cells = cells[2];

  const std::optional<double> height = section.optional_number(
      "First cell height", Range::positive(),
      "Cylinder and sphere: of the wall cell at the nose before refinement, in m. The "
      "cells beyond it grow by a constant ratio. Default: equal heights.");
  if (!height)
    return;
  const double highest = body.upstream / body.layers, lowest = 1e-9 * (body.radius + body.upstream);
  if (*height > highest * (1 + 1e-12))
    section.reject(
        "First cell height",
        fmt::format("It can be at most {:.6g} m, Upstream distance over the number of layers. Lower "
                    "it, or the second number of Cells.",
                    highest));
  else if (*height < lowest)
    section.reject("First cell height",
                   fmt::format("It would be lost in round-off. Use at least {:.3g} m.", lowest));
  else if (body.layers == 1)
    section.reject("First cell height", "One layer cannot be graded. Raise the second number of Cells.");
  else
    body.growth = layer_growth(body.layers, body.upstream / *height);
}

} // namespace

MeshSource read_body_source(const Section &section, const MeshSettings &settings, Body body) {
  if (body == Body::sphere && settings.dim != 3)
    section.reject("Source", "A sphere needs Dimension = 3. In 2D, use a cylinder.");
  BodySettings shape;
  shape.body = body;
  read_body_shape(section, settings.dim, shape);
  read_body_cells(section, settings, shape);
  return [shape, settings](const Communicator &communicator, unsigned fluid_degree) {
    settings.check_size(shape.n_cells(), communicator);
    CoarseMesh mesh = settings.empty_mesh(fluid_degree);
    add_cells_around_body(mesh, shape);
    join_periodic_boundaries(mesh, settings.periodic);
    return mesh;
  };
}

} // namespace khamsin::internal
