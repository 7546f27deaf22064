#include <khamsin/internal/output/rebound_tables.h>

#include <khamsin/internal/output/csv_row.h>

#include <numbers>

namespace khamsin::internal {

void write_rebound_tables(const OutputFolder &folder, unsigned number, double angle, double n_rebounds,
                          const ReboundStatistics &statistics) {
  constexpr std::size_t n_bins = ReboundStatistics::n_bins;
  constexpr double bin_width = std::numbers::pi / n_bins;
  std::string means, contacts, plane, space;
  append_csv_row(means,
                 std::array{angle, statistics.speed, statistics.normal_speed, statistics.tangential_speed,
                            statistics.forward_velocity, statistics.rotation_energy, statistics.energy_loss});
  for (std::size_t n_contacts = 0; n_contacts < statistics.contacts.size(); ++n_contacts)
    if (const double count = statistics.contacts[n_contacts]; count > 0)
      append_csv_row(contacts, std::array{angle, static_cast<double>(n_contacts), count, count / n_rebounds});

  for (std::size_t i = 0; i < n_bins; ++i) {
    const double alpha = static_cast<double>(i) + 0.5;
    double count_at_alpha = 0;
    for (std::size_t j = 0; j < n_bins; ++j) {
      const double beta = static_cast<double>(j) - 89.5, count = statistics.directions[n_bins * i + j];
      append_csv_row(space, std::array{angle, alpha, beta, count / (n_rebounds * bin_width * bin_width)});
      count_at_alpha += count;
    }
    append_csv_row(plane, std::array{angle, alpha, count_at_alpha / (n_rebounds * bin_width)});
  }

  folder.add_rows("rebound_contacts.csv", number, "angle,contacts,rebounds,share\n", contacts);
  folder.add_rows("rebound_indicatrix_2d.csv", number, "angle,alpha,density\n", plane);
  folder.add_rows("rebound_indicatrix_3d.csv", number, "angle,alpha,beta,density\n", space);
  folder.add_rows("rebound_means.csv", number,
                  "angle,speed,normal_speed,tangential_speed,forward_velocity,rotation_energy,energy_loss\n",
                  means);
}

} // namespace khamsin::internal
