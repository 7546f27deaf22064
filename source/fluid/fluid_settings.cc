#include <khamsin/internal/fluid/fluid_settings.h>

#include <khamsin/internal/dg/dg_space.h>
#include <khamsin/internal/fluid/gas_settings.h>

namespace khamsin::internal {

FluidSettings read_fluid_settings(const Section &fluid, bool has_particles) {
  FluidSettings settings;
  settings.is_viscous = fluid.choice("Equations", "euler", {"euler", "navier-stokes"},
                                     "The equations of the gas.") == "navier-stokes";
  settings.degree = static_cast<unsigned>(fluid.integer(
      "Degree", settings.degree, Range::between(1, highest_degree), "Of the polynomials in each cell."));
  settings.is_frozen = fluid.flag("Frozen", false, "Keep the fluid at its initial state.");
  settings.gas = read_equation_of_state(fluid);
  const std::string be_viscous = "set 'Equations = navier-stokes'";
  settings.transport =
      read_transport(fluid.effective_if(settings.is_viscous || has_particles, be_viscous), settings.gas);
  settings.transport.bulk_ratio = fluid.effective_if(settings.is_viscous, be_viscous)
                                      .number("Bulk viscosity ratio", 0, Range::at_least(0),
                                              "The bulk viscosity over the dynamic viscosity.");

  const std::string flux = fluid.choice("Face flux", "hllc", {"hllc", "roe", "lax-friedrichs"},
                                        "The Riemann solver between cells.");
  if (flux == "roe" && settings.gas.liquid)
    fluid.reject("Face flux", "roe needs an ideal gas. For a liquid, choose hllc or lax-friedrichs.");
  settings.face_flux = flux == "hllc"  ? FaceFlux::hllc
                       : flux == "roe" ? FaceFlux::roe
                                       : FaceFlux::lax_friedrichs;
  const std::string capturing = fluid.choice(
      "Shock capturing", "subcell", {"subcell", "artificial viscosity", "none"},
      "subcell blends in finite volumes at shocks, and limits contacts. artificial viscosity gives "
      "wider shocks, but smooth heat fluxes behind them.");
  settings.shock_capturing = capturing == "subcell" ? ShockCapturing::subcell
                             : capturing == "none"  ? ShockCapturing::none
                                                    : ShockCapturing::artificial_viscosity;
  const Section artificial =
                    fluid.effective_if(settings.shock_capturing == ShockCapturing::artificial_viscosity,
                                       "set 'Shock capturing = artificial viscosity'"),
                subcell = fluid.effective_if(settings.shock_capturing == ShockCapturing::subcell,
                                             "set 'Shock capturing = subcell'");
  settings.artificial_viscosity_factor = artificial.number(
      "Artificial viscosity factor", settings.artificial_viscosity_factor, Range::positive(),
      "Scales the artificial viscosity. More gives wider and quieter shocks.");
  settings.artificial_viscosity_threshold = artificial.number(
      "Artificial viscosity threshold", settings.artificial_viscosity_threshold, Range::at_least(0),
      "Artificial viscosity sets in where the fluid loses more than this fraction of the speed "
      "of sound within one cell.");
  settings.largest_blending =
      subcell.number("Largest blending", settings.largest_blending, Range::between(0, 1),
                     "The largest share of finite volumes in a cell.");
  settings.sources = {
      fluid.formula("Mass source", "", 1, 1, "In kg/(m^3 s); a formula in x, y, z, t. None by default."),
      fluid.formula(
          "Momentum source", "", 2, 3,
          "In N/m^3; a formula in x, y, z, t. Its work is not added to the energy. None by default."),
      fluid.formula("Energy source", "", 1, 1,
                    "Of total energy, in W/m^3; a formula in x, y, z, t. None by default.")};
  return settings;
}

} // namespace khamsin::internal
