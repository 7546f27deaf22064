// File names, earlier runs and failing writes; settings, schedule and progress.
#include "output_case.h"

#include <khamsin/errors.h>
#include <khamsin/internal/output/file_names.h>
#include <khamsin/internal/output/progress.h>

#include <fmt/core.h>
#include <sys/resource.h>

#include <csignal>
#include <set>
#include <thread>

namespace khamsin::internal {
namespace {

using FileSet = std::set<std::string>;

FileSet files_under(const OutputCase &run) {
  FileSet files;
  for (const auto &entry : std::filesystem::recursive_directory_iterator(run.folder))
    if (entry.is_regular_file())
      files.insert(entry.path().lexically_relative(run.folder));
  run.wait_for_all();
  return files;
}

void put_file(const OutputCase &run, const std::string &name, const std::string &text) {
  run.wait_for_all();
  if (run.ranks.is_root()) {
    create_directories((run.folder / name).parent_path());
    std::ofstream(run.folder / name) << text;
  }
  run.wait_for_all();
}

bool mentions(const std::string &text, const std::string &part) {
  return text.find(part) != std::string::npos;
}

constexpr const char *no_series = "set Fluid series = false\nset Particle series = false\n";

std::string diagonal_line(const std::string &name) {
  return "subsection Line " + name + "\nset From = 0, 0\nset To = 1, 1\nend\n";
}

TEST(FileNames, KeepOrdinaryNamesAndSeparateOddOnes) {
  for (const char *name : {"centre", "Nose cone (v1.2)", "a_b-c", "paroi arrière", "壁", "=1+2"})
    EXPECT_EQ(file_names::encode(name), name);
  EXPECT_EQ(file_names::encode("../<a>\"&'\n"), "..%2F%3Ca%3E%22%26%27%0A");
  EXPECT_EQ(file_names::encode("arri\xE8re\xC3"), "arri%E8re%C3"); // not UTF-8
  const std::string long_name(400, '/');
  FileSet encoded;
  for (const std::string &name : FileSet{"a/b", "a%2Fb", "a_b", "a\\b", long_name + "1", long_name + "2"}) {
    EXPECT_TRUE(encoded.insert(file_names::encode(name)).second) << name;
    EXPECT_LT(file_names::vtk_piece(file_names::wall_stem(name), 999999, 999999).size(), 240U);
  }
}

TEST(OutputFolderParallel, OddNamesStayInTheFolder) {
  const OutputCase run(2, "set Cells = 2, 2");
  run.run(no_series + diagonal_line("../../up") + diagonal_line("=\"é\" <b>"));
  EXPECT_EQ(files_under(run),
            (FileSet{"history.csv", "parameters.prm", "line_..%2F..%2Fup.csv", "line_=%22é%22 %3Cb%3E.csv"}));
}

TEST(OutputFolderParallel, ANewRunRemovesOnlyTheEarlierRun) {
  const OutputCase run(2, "set Cells = 1, 1"); // other ranks have no cells
  const auto no_load = [](const NodalField &, double, CellIndex, unsigned) { return WallLoad{}; };
  run.run("set Particle tables = true\n" + diagonal_line("old"), {0, 0.5, 1}, {{0, 1}, no_load, {}});
  EXPECT_TRUE(files_under(run).contains("series/wall_left_0002_0.vtu"));
  for (const char *name : {"report.html", "plots/line_old.png", "series/fluid_0003_0.vtu.partial"})
    put_file(run, name, "stale");
  FileSet kept{"notes.txt", "line_measured.csv", "particles_start.csv", "series/mine.vtu",
               "plots/poster.png"};
  for (const std::string &name : kept)
    put_file(run, name, "time,x,pressure\n");

  run.run(no_series, {0}, {}, {run.folder / "series/../particles_0002.csv"});
  kept.insert({"history.csv", "parameters.prm", "particles_0002.csv"});
  EXPECT_EQ(files_under(run), kept);
  EXPECT_EQ(read_columns(run.folder / "history.csv")["time"].size(), 1U);
}

TEST(OutputFolderParallel, NeverOverwritesAnInput) {
  const OutputCase run(2, "set Cells = 2, 2");
  const std::string settings = "set Particle tables = true";
  run.run(settings, {0, 1});
  const FileSet before = files_under(run);
  for (const char *input : {"particles_0001.csv", "parameters.prm"}) {
    const auto changed_run = [&] {
      run.run(settings + "\nset Interval = 0.5", {0}, {}, {run.folder / input});
    };
    EXPECT_TRUE(mentions(message_of<InputError>(changed_run), input));
    EXPECT_EQ(files_under(run), before);
  }
  EXPECT_NO_THROW(run.run(settings, {0, 1}, {}, {run.folder / "parameters.prm"}));
}

TEST(OutputFolderParallel, AFolderThatCannotBeMadeIsBadInput) {
  OutputCase run(2, "set Cells = 2, 2");
  put_file(run, "file", "");
  run.folder /= "file/run";
  EXPECT_TRUE(mentions(message_of<InputError>([&] { run.run(""); }), "Cannot write " + run.folder.string()));
}

TEST(OutputFolderParallel, MayHaveALongPath) {
  OutputCase run(2, "set Cells = 2, 2");
  run.folder /= fmt::format("{0:a<150}/é: {0:b<150}", "");
  run.run("set Fluid series = false");
  EXPECT_EQ(files_under(run),
            (FileSet{"history.csv", "parameters.prm", "particles.xdmf", "series/particles_0000.h5"}));
}

/// Stands in for a full disk.
class FileSizeLimit {
public:
  explicit FileSizeLimit(rlim_t bytes) : handler(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &original);
    const rlimit lowered{bytes, original.rlim_max};
    setrlimit(RLIMIT_FSIZE, &lowered);
  }
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &original);
    std::signal(SIGXFSZ, handler);
  }

private:
  void (*handler)(int);
  rlimit original{};
};

TEST(OutputFolderParallel, AFullDiskLeavesEarlierFilesWhole) {
  const OutputCase run(2, "set Cells = 4, 4");
  const std::pair<std::string, std::string> settings_and_files[] = {
      {no_series + diagonal_line("a"), "line_a.csv"},
      {"set Particle series = false", "fluid.pvd"},
      {"set Fluid series = false", "particles.xdmf"},
      {no_series + std::string("set Particle tables = true"), "particles_0000.csv"}};
  for (const auto &[settings, name] : settings_and_files) {
    const auto output = run.make_output(settings);
    output->start(settings, {});
    output->write(0, run.state, run.particles, nullptr, 0);
    const std::string text = file_text(run.folder / name);
    const FileSet files = files_under(run);
    const std::size_t room = name == "line_a.csv" ? text.size() + 100 : 20;
    const std::string message = message_of<RunError>([&] {
      const FileSizeLimit limit(room);
      output->write(1, run.state, run.particles, nullptr, 0);
    });
    EXPECT_TRUE(mentions(message, "Cannot write") && mentions(message, "File too large")) << message;
    EXPECT_EQ(file_text(run.folder / name), text);
    EXPECT_EQ(files_under(run), files);
  }
}

TEST(SummaryParallel, CountsTheWholeRun) {
  OutputCase run(3, "set Cells = 2, 3, 1", 2);
  run.particles.counts.injected = run.particles.counts.exited = 5;
  RunSummary summary;
  summary.parcels = sum_parcel_ledger(run.particles, run.ranks);
  summary.seconds.phases[static_cast<unsigned>(Phase::coupling)] = 1.5;
  const std::string json = summary_json(summary, run.space);
  for (const std::string &entry : FileSet{"\"cells\": 6,", "\"nodes\": 162,", "\"coupling\": 1.5,",
                                          "\"injected\": " + std::to_string(5 * run.ranks.size())})
    EXPECT_TRUE(mentions(json, entry)) << json;
}

std::vector<double> output_times(const std::string &settings, double end_time) {
  const OutputSchedule schedule(output_settings(settings), end_time);
  std::vector<double> times;
  for (unsigned number = 0; number < schedule.size(); ++number)
    times.push_back(schedule.time(number));
  return times;
}

TEST(OutputSchedule, HasTheStartTheMultiplesAndTheEnd) {
  EXPECT_EQ(output_times("", 2), (std::vector{0., 2.}));
  EXPECT_EQ(output_times("set Interval = 5", 2), (std::vector{0., 2.}));
  EXPECT_EQ(output_times("set Interval = 1", 0), (std::vector{0.}));
  EXPECT_EQ(output_times("set Interval = 0.1", 0.35), (std::vector{0., 0.1, 0.2, 0.3, 0.35}));
  EXPECT_EQ(output_times("set Interval = 0.7", 2.1), (std::vector{0., 0.7, 1.4, 2.1})); // 3 * 0.7 < 2.1
  EXPECT_TRUE(mentions(message_of<InputError>([] { output_times("set Interval = 1e-30", 1); }), "Interval"));
}

TEST(OutputSettings, ReadsExtraFieldsAndRefusesMistakes) {
  const OutputSettings both = output_settings("set Extra fields = Shock  capturing, kernel");
  EXPECT_TRUE(both.kernel_fields && both.shock_capturing_field);
  EXPECT_TRUE(output_settings("set Extra fields = kernel,\u00A0shock\u00A0capturing").shock_capturing_field);
  EXPECT_FALSE(output_settings("set Extra fields = kernel").shock_capturing_field);
  EXPECT_TRUE(
      mentions(message_of<InputError>([] { output_settings("set Extra fields = kernl"); }), "kernel"));
  EXPECT_TRUE(
      mentions(message_of<InputError>([] { output_settings("subsection Line a\nset From = 0, 0\nend"); }),
               "needs both"));
}

TEST(Progress, IsSparseInALogAndInPlaceOnATerminal) {
  for (const auto style : {Progress::Style::plain, Progress::Style::in_place}) {
    std::ostringstream stream;
    Progress progress(stream, style, 0, 1);
    for (unsigned step = 1; step <= 160; ++step)
      progress.update(step / 160., step, step / 8.);
    const std::string text = stream.str();
    const bool is_plain = style == Progress::Style::plain;
    EXPECT_TRUE(mentions(text, " 25.0 %  t = 2.5000e-01 s  step 40  8.00 steps/s  15 s left")) << text;
    EXPECT_TRUE(mentions(text, "100.0 %"));
    EXPECT_EQ(std::count(text.begin(), text.end(), '\n'), is_plain ? 4 : 1);
    EXPECT_EQ(mentions(text, "\r"), !is_plain);
  }
}

TEST(Progress, OfAResumedRunIsThatOfTheWholeRun) {
  std::ostringstream stream;
  Progress(stream, Progress::Style::plain, 2, 4, 100).update(3, 150, 25);
  EXPECT_EQ(stream.str(), " 75.0 %  t = 3.0000e+00 s  step 150  2.00 steps/s  25 s left\n");
}

TEST(Timers, CountNestedTimeOnce) {
  Timers timers;
  const auto outer = timers.measure(Phase::particles);
  {
    const auto inner = timers.measure(Phase::coupling);
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  std::this_thread::sleep_for(std::chrono::milliseconds(2));
  const Timings timings = timers.timings();
  EXPECT_GE(timings[Phase::coupling], 0.005);
  EXPECT_GE(timings[Phase::particles], 0.002);
  EXPECT_LE(timings[Phase::particles] + timings[Phase::coupling], timings.total + 1e-12);
  EXPECT_TRUE(mentions(timing_table({4, {0, 3}}), "fluid            3.000   75.0 %\nother            1.000"));
}

} // namespace
} // namespace khamsin::internal
