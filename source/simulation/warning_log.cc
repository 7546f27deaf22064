#include <khamsin/internal/simulation/warning_log.h>

#include <nlohmann/json.hpp>

#include <algorithm>

namespace khamsin::internal {
namespace {

constexpr const char *warnings_dataset = "case/warnings";

} // namespace

void WarningLog::add(const std::string &text) {
  if (std::ranges::find(entries, text, &Entry::text) == entries.end())
    entries.push_back({text});
}

void WarningLog::record(std::string_view cause, double worst, const std::string &text) {
  const auto entry = std::ranges::find(entries, cause, &Entry::cause);
  if (entry == entries.end()) {
    entries.push_back({text, std::string(cause), worst});
  } else {
    entry->text = text;
    entry->worst = worst;
  }
}

double WarningLog::worst(std::string_view cause) const {
  const auto entry = std::ranges::find(entries, cause, &Entry::cause);
  return entry == entries.end() ? 0 : entry->worst;
}

std::vector<std::string> WarningLog::texts() const {
  std::vector<std::string> result(entries.size());
  std::ranges::transform(entries, result.begin(), &Entry::text);
  return result;
}

std::string WarningLog::take_new() {
  std::string lines;
  for (Entry &entry : entries)
    if (entry.as_printed.empty()) {
      entry.as_printed = entry.text;
      lines += "Warning: " + entry.text + '\n';
    }
  return lines;
}

std::string WarningLog::revisions() const {
  std::string lines;
  for (const Entry &entry : entries)
    if (entry.text != entry.as_printed)
      lines += "By the end: " + entry.text + '\n';
  return lines;
}

Dataset WarningLog::dataset() const {
  nlohmann::json kept = nlohmann::json::array();
  for (const Entry &entry : entries)
    if (!entry.cause.empty())
      kept.push_back({{"cause", entry.cause},
                      {"worst", std::min(entry.worst, std::numeric_limits<double>::max())},
                      {"text", entry.text}});
  return text_dataset(warnings_dataset, kept.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
}

void WarningLog::restore(const SavedState &saved) {
  if (saved.has(warnings_dataset))
    for (const nlohmann::json &entry : nlohmann::json::parse(saved.text(warnings_dataset)))
      record(entry.at("cause").get<std::string>(), entry.at("worst").get<double>(),
             entry.at("text").get<std::string>());
}

} // namespace khamsin::internal
