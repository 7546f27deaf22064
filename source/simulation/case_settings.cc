#include <khamsin/internal/simulation/case_settings.h>

#include <khamsin/internal/input/spelling.h>
#include <khamsin/internal/simulation/mesh_boundaries.h>

namespace khamsin::internal {
namespace {

constexpr const char *particle_remedy = "add a Cloud or an Injector";

BoundarySettings read_boundary(const Section &section, bool has_particles, const CaseSettings &settings) {
  const std::string name = folded(section.label());
  const bool feeds_injector =
      std::ranges::any_of(settings.injectors, [&name](const InjectorSettings &injector) {
        return name == "default" || name == folded(injector.boundary);
      });
  FluidBoundary fluid =
      read_fluid_boundary(section, settings.dim, settings.fluid.gas, settings.initial_state, feeds_injector);
  ParticleBoundary particles = read_particle_boundary(section.effective_if(has_particles, particle_remedy),
                                                      fluid.is_solid(), fluid.type == BoundaryType::symmetry);
  return {section.label(), section.origin(), std::move(fluid), std::move(particles)};
}

bool read_is_two_way(const Section &coupling, bool is_frozen) {
  const bool is_two_way =
      coupling.choice(
          "Mode", is_frozen ? "one-way" : "two-way", {"one-way", "two-way"},
          "Whether the particles act back on the fluid. One-way by default if the fluid is frozen.") ==
      "two-way";
  if (is_two_way && is_frozen)
    coupling.reject("Mode",
                    "two-way cannot act on a frozen fluid. Choose one-way, or set Fluid/Frozen = false.");
  return is_two_way;
}

bool read_averages_over_volumes(const Section &coupling) {
  return coupling.flag("Volume averaging", false,
                       "Whether a particle wider than a tenth of its cell feels the fluid's mean over its "
                       "volume, not the state at its centre.");
}

void read_particle_settings(const Section &root, CaseSettings &settings) {
  settings.forces =
      read_force_settings(root.subsection("Particles"), {settings.dim, settings.fluid.gas, settings.gravity});
  settings.is_two_way = read_is_two_way(root.subsection("Coupling"), settings.fluid.is_frozen);
  settings.averages_over_volumes = read_averages_over_volumes(root.subsection("Coupling"));
  settings.collisions = read_collision_settings(root);
  const bool are_hard_spheres = settings.collisions.model == CollisionSettings::Model::hard_sphere;
  for (const Section &cloud : root.labelled_subsections("Cloud"))
    settings.clouds.push_back(read_cloud_settings(cloud, settings.dim, are_hard_spheres));
  for (const Section &injector : root.labelled_subsections("Injector"))
    settings.injectors.push_back(read_injector_settings(injector, settings.dim, are_hard_spheres));
  constexpr std::size_t most_materials = 1000;
  if (settings.clouds.size() + settings.injectors.size() > most_materials)
    root.reject("", "The case has more clouds and injectors than the limit of 1000. Merge some, with a size "
                    "table or a particle file.");
  settings.heat_sources = read_heat_source_settings(root);
}

MeshSource for_adaptation(MeshSource source) {
  return [source = std::move(source)](const Communicator &communicator, unsigned fluid_degree) {
    CoarseMesh mesh = source(communicator, fluid_degree);
    mesh.will_adapt = true;
    return mesh;
  };
}

} // namespace

CaseSettings read_case_settings(const Section &root, bool is_hosted) {
  CaseSettings settings;
  const unsigned dim = settings.dim = static_cast<unsigned>(root.integer(
      "Dimension", 2, Range::between(2, 3), "Of the mesh and the fluid. Particles always have three."));
  settings.seed = static_cast<std::uint64_t>(root.integer(
      "Seed", 0, Range::at_least(0), "Of all random numbers. The same seed gives the same run."));
  settings.gravity =
      root.vector("Gravity", dim, "In m/s^2; acts on the fluid and the particles. None by default.")
          .value_or(Vector3{});
  if (!(norm(settings.gravity) < 1e15))
    root.reject("Gravity", "It must be below 1e15 m/s^2. Check the exponent.");

  settings.mesh = read_mesh_source(root.subsection("Mesh"), dim);
  const Section fluid = root.subsection("Fluid"), initial_state = root.subsection("Initial state");
  const std::vector<Section> boundaries = root.labelled_subsections("Boundary");
  const bool has_clouds = !root.labelled_subsections("Cloud").empty();
  const bool has_particles = !root.labelled_subsections("Injector").empty() || has_clouds || is_hosted;
  settings.fluid = read_fluid_settings(fluid, has_particles);
  settings.initial_state = std::make_shared<InitialState>(initial_state, dim, settings.fluid.gas);
  settings.initial_state_origin = initial_state.origin();
  read_particle_settings(root.effective_if(has_particles, particle_remedy), settings);
  for (const Section &boundary : boundaries)
    settings.boundaries.push_back(read_boundary(boundary, has_particles, settings));
  settings.mesh = with_thin_walls(std::move(settings.mesh), settings.boundaries);
  settings.adaptation = read_adaptation_settings(root.subsection("Mesh")
                                                     .subsection("Adaptation")
                                                     .effective_if(!is_hosted, "let Khamsin solve the fluid"),
                                                 has_particles);
  if (settings.adaptation.levels > 0)
    settings.mesh = for_adaptation(std::move(settings.mesh));

  settings.time = read_time_settings(root.subsection("Time"));
  settings.fluid.has_explicit_steps = !settings.fluid.is_frozen && settings.time.is_explicit();
  settings.fluid.carries_dust = has_particles && settings.is_two_way;
  if (!is_hosted)
    for (InjectorSettings &injector : settings.injectors)
      injector.run_end = settings.time.end_time;
  settings.output = read_output_settings(root.subsection("Output"), dim);
  const bool shows_kernel = is_hosted || settings.output.kernel_fields;
  settings.projection =
      read_projection_settings(root.subsection("Coupling")
                                   .effective_if(shows_kernel || has_particles, particle_remedy)
                                   .effective_if(shows_kernel || settings.is_two_way, "set 'Mode = two-way'"),
                               dim);
  settings.checkpoint = read_checkpoint_settings(root.subsection("Checkpoint"));
  settings.balances_load =
      root.flag("Load balancing", true,
                "Share the cells out anew among the ranks whenever uneven parcels make that pay.");

  return settings;
}

} // namespace khamsin::internal
