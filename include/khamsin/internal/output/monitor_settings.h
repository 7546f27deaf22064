#pragma once

#include <khamsin/internal/input/chosen_model.h>

namespace khamsin::internal {

class Section;

/// A subsection "Monitor NAME": an output model and its columns of the history.
struct MonitorSettings {
  ChosenModel<plugin::OutputModel> model;
  std::vector<std::string> columns;
};

/// `output` is the subsection "Output".
std::vector<MonitorSettings> read_monitor_settings(const Section &output);

} // namespace khamsin::internal
