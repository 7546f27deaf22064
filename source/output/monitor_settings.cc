#include <khamsin/internal/output/monitor_settings.h>

#include <khamsin/internal/input/registry.h>
#include <khamsin/internal/input/spelling.h>
#include <khamsin/plugin/fields.h>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace khamsin::internal {
namespace {

bool is_plain_column_name(const std::string &name) {
  return !name.empty() && std::all_of(name.begin(), name.end(), [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || is_digit(c) || c == '_';
  });
}

} // namespace

std::vector<MonitorSettings> read_monitor_settings(const Section &output) {
  const std::string key = plugin::OutputModel::kind;
  std::vector<MonitorSettings> monitors;
  std::set<std::string> taken;
  for (const Section &section : output.labelled_subsections("Monitor")) {
    MonitorSettings monitor{read_model<plugin::OutputModel>(
                                section, "", "What to add to history.csv, as the columns monitor_NAME_*."),
                            {}};
    std::string label = section.label();
    std::replace(label.begin(), label.end(), ' ', '_');
    if (!is_plain_column_name(label))
      section.reject("", "The name becomes part of column names. Use ASCII letters, digits, spaces and '_'.");
    if (!section.is_set(key))
      section.reject(key, "is missing. See khamsin --list-models.");
    if (!monitor.model)
      continue;
    for (const std::string &column : monitor.model->columns()) {
      monitor.columns.push_back(fmt::format("monitor_{}_{}", label, column));
      if (!is_plain_column_name(column) || !taken.insert(monitor.columns.back()).second)
        section.reject(key,
                       fmt::format("The model's column {} needs a name of its own, made of ASCII letters, "
                                   "digits and '_'.",
                                   in_quotes(column)));
    }
    monitors.push_back(std::move(monitor));
  }
  return monitors;
}

} // namespace khamsin::internal
