#include <khamsin/internal/particles/seeding/parcel_properties.h>

#include <khamsin/internal/base/random.h>
#include <khamsin/internal/particles/walls/rigid_shape.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

Vector3 require_finite_vector(const Vector3 &value, const Origin &origin, const Vector3 &point, double time) {
  for (unsigned axis = 0; axis < 3; ++axis)
    if (!std::isfinite(value[axis]))
      refuse_formula_value(origin, value[axis], point, time, "finite");
  return value;
}

} // namespace

void refuse_formula_value(const Origin &origin, double value, const Vector3 &point, double time,
                          const std::string &requirement) {
  origin.fail(
      fmt::format("The value is {:.6g} at x = {:.6g}, y = {:.6g}, z = {:.6g}, t = {:.6g}. It must be {}.",
                  value, point[0], point[1], point[2], time, requirement));
}

Vector3 StartingState::mean_velocity(const PrescribedFluid &fluid, const Vector3 &point, double time) const {
  return require_finite_vector(velocity ? velocity.vector(point, time) : fluid(point, time).velocity,
                               velocity_origin, point, time);
}

Vector3 StartingState::spin_at(const Vector3 &point, double time) const {
  return spin ? require_finite_vector(spin.vector(point, time), spin.origin(), point, time) : Vector3{};
}

double StartingState::temperature_at(const PrescribedFluid &fluid, const Vector3 &point, double time) const {
  const double value = temperature ? temperature.scalar(point, time) : fluid(point, time).temperature;
  if (!std::isfinite(value) || value <= 0)
    refuse_formula_value(temperature_origin, value, point, time, "a positive temperature in kelvin");
  return value;
}

void StartingState::apply(const PrescribedFluid &fluid, double time, std::uint64_t seed, ParticleStore &store,
                          std::size_t parcel) const {
  const Vector3 point = store.get(columns::position, parcel);
  const FluidPoint state = velocity && temperature ? FluidPoint{} : fluid(point, time);
  const PrescribedFluid fluid_there = [&state](const Vector3 &, double) { return state; };
  Vector3 value = mean_velocity(fluid_there, point, time);
  if (velocity_spread > 0) {
    RandomStream random(seed, "velocity spread", store.id(parcel));
    for (unsigned axis = 0; axis < 3; ++axis)
      value[axis] += velocity_spread * random.normal();
  }
  store.set(columns::velocity, parcel, value);
  store[columns::temperature][parcel] = temperature_at(fluid_there, point, time);
  if (spin)
    store.set(store.spin().value(), parcel, spin_at(point, time));
}

StartingState read_starting_state(const Section &section, unsigned dim, bool has_temperature_column,
                                  bool has_spin_columns) {
  return {
      section.formula("Velocity", "", dim, 3, "Of the particles, in m/s; the fluid's if not set."),
      section.effective_if(!has_temperature_column, "remove the file's column 'temperature'")
          .formula("Temperature", "", 1, 1, "Of the particles, in K; the fluid's if not set."),
      section.number("Velocity spread", 0, Range::at_least(0),
                     "The standard deviation of a random addition to each of the three components, in m/s."),
      section.origin("Velocity"),
      section.origin("Temperature"),
      section.effective_if(!has_spin_columns, "remove the file's columns of spin")
          .formula("Spin", "", 3, 3,
                   "The particles' angular velocity about x, y and z, in rad/s; zero if not set.")};
}

Material read_material(const Section &section) {
  Material material;
  material.name = section.label();
  material.density = section.required_number("Material density", Range::positive(),
                                             "Of the particles' material, in kg/m^3.");
  material.specific_heat = read_specific_heat(section);
  material.shape = make_shape(read_shape_settings(section));
  return material;
}

void warn_if_oversized(double diameter, double mesh_width, const Origin &origin,
                       std::vector<std::string> &warnings) {
  if (diameter > mesh_width)
    warnings.push_back(origin.message(fmt::format(
        "Particles of up to {:.3g} m are larger than the mesh, which is {:.3g} m wide. Give diameters "
        "in metres, or name a table's unit in its header, as in 'diameter (um)'.",
        diameter, mesh_width)));
}

} // namespace khamsin::internal
