#include <khamsin/particle_system.h>

#include <khamsin/internal/simulation/host_triangulation.h>
#include <khamsin/internal/simulation/hosted_particles.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/mapping_q.h>

namespace khamsin {
namespace {

template <int dim>
void check_host(const dealii::DoFHandler<dim> &dof_handler, unsigned first_component) {
  const auto require = [](bool condition, const std::string &need) {
    if (!condition)
      throw InputError("A ParticleSystem needs " + need + ".");
  };
  require(dof_handler.get_fe_collection().size() == 1,
          "a DoFHandler with one finite element, after distribute_dofs()");
  require(dof_handler.get_triangulation().all_reference_cells_are_hyper_cube(),
          "a mesh of quadrilaterals or hexahedra");
  require(
      dof_handler.get_fe().is_primitive() && first_component + dim <= dof_handler.get_fe().n_components(),
      "a primitive finite element, such as an FESystem of FE_Q or FE_DGQ, with a component for each of the "
      "velocity's");
}

} // namespace

template <int dim>
struct ParticleSystem<dim>::Implementation {
  /// A shape function of the velocity, at one of our nodes where it is not zero.
  struct Term {
    unsigned shape;
    unsigned entry; ///< node * dim + axis
    double value;
  };

  Implementation(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
                 const std::filesystem::path &parameters, const ParticleSystemOptions &options)
      : triangulation(dof_handler.get_triangulation()), ranks(triangulation.get_communicator()) {
    ranks.collectively([&] { check_host(dof_handler, options.first_velocity_component); });
    const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
    const unsigned base = element.component_to_base_index(options.first_velocity_component).first;
    internal::HostedSettings settings = internal::read_hosted_settings(
        parameters, options.overrides, dim, element.base_element(base).degree, ranks);
    const auto *polynomial = dynamic_cast<const dealii::MappingQ<dim> *>(&mapping);
    const unsigned order = settings.mesh.order.value_or(
        std::min(polynomial != nullptr ? polynomial->get_degree() : settings.common.fluid.degree,
                 internal::highest_degree));
    internal::HostCells<dim> host(triangulation, mapping, order);
    particles = std::make_unique<internal::HostedParticles>(std::move(settings), host.described, ranks);
    cells = std::move(host.iterators);

    const dealii::QGaussLobatto<dim> nodes(particles->space().nodes_per_line());
    entries_per_cell = std::size_t{nodes.size()} * dim;
    for (unsigned i = 0; i < element.n_dofs_per_cell(); ++i) {
      const unsigned axis = element.system_to_component_index(i).first - options.first_velocity_component;
      if (axis >= dim)
        continue;
      for (unsigned node = 0; node < nodes.size(); ++node)
        if (const double value = element.shape_value(i, nodes.point(node)); std::abs(value) > 1e-14)
          terms.push_back({static_cast<unsigned>(shapes.size()), node * dim + axis, value});
      shapes.push_back(i);
    }
    at_start = at_end = nodal_force = std::vector<double>(cells.size() * entries_per_cell);
  }

  void interpolate(const std::vector<double> &coefficients, std::vector<double> &nodal) const {
    std::fill(nodal.begin(), nodal.end(), 0.);
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
      for (const Term &term : terms)
        nodal[cell * entries_per_cell + term.entry] +=
            term.value * coefficients[cell * shapes.size() + term.shape];
  }

  void test_force(std::vector<double> &integrals) const {
    std::fill(integrals.begin(), integrals.end(), 0.);
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
      for (const Term &term : terms)
        integrals[cell * shapes.size() + term.shape] +=
            term.value * nodal_force[cell * entries_per_cell + term.entry];
  }

  static void check_handler(const dealii::Particles::ParticleHandler<dim> &handler) {
    if (handler.n_properties_per_particle() < particle_properties::count)
      throw InputError(
          "The ParticleHandler needs khamsin::particle_properties::count properties a particle.");
  }

  const dealii::Triangulation<dim> &triangulation;
  internal::Communicator ranks;
  std::unique_ptr<internal::HostedParticles> particles;
  std::vector<typename dealii::Triangulation<dim>::active_cell_iterator> cells;
  std::vector<unsigned> shapes; ///< those of the element that belong to the velocity
  std::vector<Term> terms;
  std::size_t entries_per_cell = 0;
  std::vector<double> at_start, at_end, nodal_force;
};

template <int dim>
ParticleSystem<dim>::ParticleSystem(const dealii::Mapping<dim> &mapping,
                                    const dealii::DoFHandler<dim> &dof_handler,
                                    const std::filesystem::path &parameters,
                                    const ParticleSystemOptions &options)
    : implementation(std::make_unique<Implementation>(mapping, dof_handler, parameters, options)) {
  std::vector<dealii::types::global_dof_index> of_cell(dof_handler.get_fe().n_dofs_per_cell());
  for (const auto &cell : implementation->cells) {
    typename dealii::DoFHandler<dim>::active_cell_iterator(&implementation->triangulation, cell->level(),
                                                           cell->index(), &dof_handler)
        ->get_dof_indices(of_cell);
    for (const unsigned shape : implementation->shapes)
      indices.push_back(of_cell[shape]);
  }
  start_values = end_values = force_values = std::vector<double>(indices.size());
}

template <int dim>
ParticleSystem<dim>::~ParticleSystem() = default;

template <int dim>
void ParticleSystem<dim>::advance_in_extracted_fluid(double step) {
  Implementation &self = *implementation;
  self.interpolate(start_values, self.at_start);
  self.interpolate(end_values, self.at_end);
  self.particles->advance(self.at_start, self.at_end, step, self.nodal_force);
  self.test_force(force_values);
}

template <int dim>
void ParticleSystem<dim>::export_to(dealii::Particles::ParticleHandler<dim> &handler) const {
  namespace columns = internal::columns;
  const internal::ParticleStore &store = implementation->particles->parcels();
  implementation->ranks.collectively([&] {
    Implementation::check_handler(handler);
    for (std::size_t parcel = 0; parcel < store.size(); ++parcel)
      if (store.id(parcel) > std::numeric_limits<dealii::types::particle_index>::max())
        throw RunError("A parcel's id is too large for a deal.II without 64-bit indices.");
  });
  handler.clear_particles();
  handler.reserve(store.size());
  std::vector<double> properties(handler.n_properties_per_particle());
  for (std::size_t parcel = 0; parcel < store.size(); ++parcel) {
    dealii::Point<dim> position, unit;
    for (unsigned axis = 0; axis < dim; ++axis) {
      position[axis] = store[columns::position[axis]][parcel];
      unit[axis] = 0.5 * (store[columns::reference[axis]][parcel] + 1);
    }
    const std::optional<internal::VectorColumn> spin = store.spin();
    for (unsigned axis = 0; axis < 3; ++axis) {
      properties[particle_properties::velocity + axis] = store[columns::velocity[axis]][parcel];
      properties[particle_properties::spin + axis] = spin ? store[(*spin)[axis]][parcel] : 0;
    }
    properties[particle_properties::diameter] = store[columns::diameter][parcel];
    properties[particle_properties::temperature] = store[columns::temperature][parcel];
    properties[particle_properties::weight] = store[columns::weight][parcel];
    properties[particle_properties::material] = store.material_index(parcel);
    properties[particle_properties::z] = store[columns::position[2]][parcel];
    handler.insert_particle(position, unit, static_cast<dealii::types::particle_index>(store.id(parcel)),
                            implementation->cells[store.cell(parcel)], properties);
  }
  handler.update_cached_numbers();
}

template <int dim>
void ParticleSystem<dim>::import_from(const dealii::Particles::ParticleHandler<dim> &handler) {
  std::vector<internal::HostedParcel> parcels;
  implementation->ranks.collectively([&] {
    Implementation::check_handler(handler);
    if (handler.begin() != handler.end() &&
        &handler.begin()->get_surrounding_cell()->get_triangulation() != &implementation->triangulation)
      throw InputError("The ParticleHandler is on another triangulation than the ParticleSystem.");
  });
  parcels.reserve(handler.n_locally_owned_particles());
  for (internal::CellIndex cell = 0; cell < implementation->cells.size(); ++cell)
    for (const auto &particle : handler.particles_in_cell(implementation->cells[cell])) {
      const double *const values = particle.get_properties().data();
      const auto vector = [values](unsigned first) {
        return internal::Vector3{values[first], values[first + 1], values[first + 2]};
      };
      internal::Vector3 position{0, 0, values[particle_properties::z]}, reference{};
      for (unsigned axis = 0; axis < dim; ++axis) {
        position[axis] = particle.get_location()[axis];
        reference[axis] = 2 * particle.get_reference_location()[axis] - 1;
      }
      parcels.push_back({particle.get_id(), cell, position, reference, vector(particle_properties::velocity),
                         vector(particle_properties::spin), values[particle_properties::diameter],
                         values[particle_properties::temperature], values[particle_properties::weight],
                         values[particle_properties::material]});
    }
  implementation->particles->replace_parcels(parcels);
}

template <int dim>
double ParticleSystem<dim>::time() const {
  return implementation->particles->time();
}

template <int dim>
ParticleCounts ParticleSystem<dim>::counts() const {
  const internal::Communicator &ranks = implementation->ranks;
  const internal::ParticleStore &store = implementation->particles->parcels();
  return {ranks.sum(std::uint64_t{store.size()}), ranks.sum(store.counts.exited),
          ranks.sum(store.counts.deposited), ranks.sum(implementation->particles->n_own_collisions())};
}

template class ParticleSystem<2>;
template class ParticleSystem<3>;

} // namespace khamsin
