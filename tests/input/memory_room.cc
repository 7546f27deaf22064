#include <khamsin/internal/input/memory_room.h>

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace khamsin::internal {
namespace {

/// Ascending, for a machine that has these files.
std::vector<double> limits_with_files(const std::map<std::string, std::string> &files) {
  const auto root = std::filesystem::temp_directory_path() / ("khamsin-groups-" + std::to_string(getpid()));
  for (const auto &[name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  std::vector<double> limits;
  for (const auto &entry : control_group_limits(root))
    limits.push_back(entry.second);
  std::filesystem::remove_all(root);
  std::sort(limits.begin(), limits.end());
  return limits;
}

TEST(ControlGroups, OfABatchJobCountAtEveryLevel) {
  EXPECT_EQ(limits_with_files({{"proc/self/cgroup", "0::/slurm/job_7/step_0"},
                               {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max"},
                               {"sys/fs/cgroup/slurm/job_7/memory.max", "4000000000"},
                               {"sys/fs/cgroup/slurm/job_8/memory.max", "5"},
                               {"sys/fs/cgroup/slurm/memory.max", "9000000000"}}),
            (std::vector{4e9, 9e9}));
  EXPECT_EQ(limits_with_files({{"proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/job:7\n0::/"},
                               {"sys/fs/cgroup/memory/job:7/memory.limit_in_bytes", "2000000000"},
                               {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "5"}}),
            std::vector{2e9});
}

TEST(ControlGroups, OfAContainerAreMountedAtTheTop) {
  EXPECT_EQ(limits_with_files({{"proc/self/cgroup", "4:memory:/docker/abc"},
                               {"sys/fs/cgroup/memory/memory.limit_in_bytes", "1000000000"}}),
            std::vector{1e9});
  EXPECT_TRUE(limits_with_files({}).empty());
}

} // namespace
} // namespace khamsin::internal
