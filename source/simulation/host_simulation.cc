// The constructors of Simulation that need deal.II's headers.

#include <khamsin/simulation.h>

#include <khamsin/internal/simulation/host_triangulation.h>
#include <khamsin/internal/simulation/run.h>

#include <deal.II/fe/mapping_q.h>

namespace khamsin {
namespace {

/// Without a mapping, the cells follow their manifolds as a MappingQ does.
template <int dim>
std::unique_ptr<internal::Run> run_on_triangulation(const dealii::Mapping<dim> *mapping,
                                                    const dealii::Triangulation<dim> &triangulation,
                                                    const std::filesystem::path &case_file,
                                                    SimulationOptions options, MPI_Comm communicator) {
  const internal::Communicator ranks(communicator), holders(triangulation.get_communicator());
  int likeness = MPI_UNEQUAL;
  MPI_Comm_compare(communicator, holders.handle(), &likeness);
  if (holders.size() > 1 && likeness == MPI_UNEQUAL)
    throw InputError("A parallel triangulation must be on the same ranks as its Simulation.");
  const auto make = [&](const internal::MeshSettings &settings, unsigned degree,
                        std::vector<internal::CellId> &finer) {
    const unsigned order =
        settings.order.value_or(mapping != nullptr ? internal::order_of_mapping(*mapping, degree) : degree);
    const dealii::MappingQ<dim> of_manifolds(order);
    const internal::HostCells<dim> cells(triangulation, mapping != nullptr ? *mapping : of_manifolds, order);
    return internal::foreign_base_mesh(cells.described, settings, holders, finer);
  };
  options.overrides.push_back("Dimension = " + std::to_string(dim));
  const internal::HostMesh host{dim, make};
  return std::make_unique<internal::Run>(case_file, options, ranks, &host);
}

} // namespace

template <int dim>
Simulation::Simulation(const dealii::Triangulation<dim, dim> &triangulation,
                       const std::filesystem::path &case_file, const SimulationOptions &options,
                       MPI_Comm communicator)
    : implementation(run_on_triangulation<dim>(nullptr, triangulation, case_file, options, communicator)) {}

template <int dim>
Simulation::Simulation(const dealii::Mapping<dim, dim> &mapping,
                       const dealii::Triangulation<dim, dim> &triangulation,
                       const std::filesystem::path &case_file, const SimulationOptions &options,
                       MPI_Comm communicator)
    : implementation(run_on_triangulation<dim>(&mapping, triangulation, case_file, options, communicator)) {}

template Simulation::Simulation(const dealii::Triangulation<2> &, const std::filesystem::path &,
                                const SimulationOptions &, MPI_Comm);
template Simulation::Simulation(const dealii::Triangulation<3> &, const std::filesystem::path &,
                                const SimulationOptions &, MPI_Comm);
template Simulation::Simulation(const dealii::Mapping<2> &, const dealii::Triangulation<2> &,
                                const std::filesystem::path &, const SimulationOptions &, MPI_Comm);
template Simulation::Simulation(const dealii::Mapping<3> &, const dealii::Triangulation<3> &,
                                const std::filesystem::path &, const SimulationOptions &, MPI_Comm);

} // namespace khamsin
