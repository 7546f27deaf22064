#include <khamsin/internal/output/output_settings.h>

#include <khamsin/internal/input/spelling.h>

#include <sstream>

namespace khamsin::internal {
namespace {

Vector3 read_line_end(const Section &line, const std::string &key, unsigned dim, const std::string &help) {
  const std::optional<Vector3> point = line.vector(key, dim, help);
  if (!line.is_set(key))
    line.reject(key, "A line needs both From and To.");
  return point.value_or(Vector3{});
}

LineSettings read_line_settings(const Section &line, unsigned dim) {
  return {
      line.label(), read_line_end(line, "From", dim, "First point of the line, m."),
      read_line_end(line, "To", dim, "Last point of the line, m."),
      static_cast<unsigned>(line.integer("Points", 201, Range::between(1, 1e6),
                                         "Number of evenly spaced points. With 1, only From is sampled.")),
      line.origin()};
}

/// The items between commas, as names are compared.
std::vector<std::string> listed_choices(const std::string &text) {
  std::vector<std::string> items;
  std::istringstream list(text);
  for (std::string piece; std::getline(list, piece, ',');)
    if (std::string item = folded(piece); !item.empty())
      items.push_back(std::move(item));
  return items;
}

void read_extra_fields(const Section &output, OutputSettings &settings) {
  const std::string key = "Extra fields";
  const std::string list = output.text(
      key, "none",
      "More fields for fluid.pvd, separated by commas: kernel (the rescaling factor K and the mesh "
      "metric H of the coupling), shock capturing (the blending factor), particles (their number density, "
      "volume fraction, mean velocity and energy of chaotic motion), or none.");
  for (const std::string &field : listed_choices(list))
    if (field == "kernel")
      settings.kernel_fields = true;
    else if (field == "shock capturing")
      settings.shock_capturing_field = true;
    else if (field == "particles")
      settings.particle_fields = true;
    else if (field != "none")
      output.reject(key, "There is no field '" + field + "'. " +
                             suggest(field, {"kernel", "shock capturing", "particles", "none"}));
}

} // namespace

OutputSettings read_output_settings(const Section &output, unsigned dim) {
  OutputSettings settings;
  settings.interval = output.optional_number(
      "Interval", Range::positive(), "Time between outputs, s. The start and the end are always written.");
  settings.interval_origin = output.origin("Interval");
  settings.fluid_series = output.flag("Fluid series", true, "Write the fluid for ParaView, as fluid.pvd.");
  settings.particle_series =
      output.flag("Particle series", true, "Write the parcels for ParaView, as particles.xdmf.");
  settings.particle_tables = output.flag(
      "Particle tables", false, "Write the parcels as text to full precision, as particles_NNNN.csv.");
  settings.averaging_start =
      output.number("Averaging start time", 0, Range::at_least(0),
                    "Pressure, impacts and erosion on walls are averaged from this time on, s.");
  read_extra_fields(output, settings);
  for (const Section &line : output.labelled_subsections("Line"))
    settings.lines.push_back(read_line_settings(line, dim));
  settings.monitors = read_monitor_settings(output);
  return settings;
}

} // namespace khamsin::internal
