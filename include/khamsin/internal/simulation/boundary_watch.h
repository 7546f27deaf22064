#pragma once

#include <khamsin/internal/simulation/boundary_survey.h>

#include <set>
#include <string>

namespace khamsin::internal {

/// Tells when the open boundaries do not give the flow that the user is likely to have meant. It keeps no
/// reference, and so outlasts a repartition. Both calls are collective, and return each warning once.
class BoundaryWatch {
public:
  /// It looks a few times while sound crosses the domain, and costs nothing in between.
  std::vector<std::string> after_step(const CaseSettings &settings, const Solver &solver);
  std::vector<std::string> after_steady_state(const CaseSettings &settings, const Solver &solver);

private:
  /// The latest looks at an inflow, all of which found it off by about as much.
  struct Streak {
    double start = 0, least = 0, most = 0;
    unsigned n_looks = 0;
  };
  enum class Topic { inflow, gravity, pressure_level };

  void follow_inflows(const Solver &solver);
  void follow_swings(const Solver &solver);
  void judge_outlets(const Solver &solver);
  void judge_swings(const Solver &solver);
  bool is_news(Topic topic, unsigned boundary) { return said.emplace(topic, boundary).second; }

  double crossing_time = 0; ///< of sound; zero until the first look
  double next_look = 0;
  std::vector<BoundaryFlow> flows; ///< at the latest look
  std::vector<Streak> streaks;     ///< by boundary
  int swing_sign = 0;              ///< of the last large excess of what leaves over what enters
  unsigned n_swings = 0;
  double last_swing = 0;
  std::set<std::pair<Topic, unsigned>> said;
  std::vector<std::string> news;
};

} // namespace khamsin::internal
