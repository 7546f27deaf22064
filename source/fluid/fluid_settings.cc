#include <khamsin/internal/fluid/fluid_settings.h>

#include <khamsin/internal/mesh/dg_space.h>

namespace khamsin::internal {

FluidSettings read_fluid_settings(const Section &fluid) {
  FluidSettings settings;
  fluid.choice("Equations", "euler", {"euler"}, "The equations of the gas.");
  settings.degree = static_cast<unsigned>(fluid.integer(
      "Degree", settings.degree, Range::between(1, highest_degree), "Of the polynomials in each cell."));
  settings.is_frozen = fluid.flag("Frozen", false, "Keep the fluid at its initial state.");
  settings.gas.ideal.gamma =
      fluid.number("Gamma", settings.gas.ideal.gamma, Range::above(1), "The ratio of specific heats.");
  settings.gas.ideal.gas_constant = fluid.number("Gas constant", settings.gas.ideal.gas_constant,
                                                 Range::positive(), "Per unit mass, in J/(kg K).");
  settings.transport = read_transport(fluid);

  const std::string flux = fluid.choice("Face flux", "hllc", {"hllc", "roe", "lax-friedrichs"},
                                        "The Riemann solver between cells.");
  settings.face_flux = flux == "hllc"  ? FaceFlux::hllc
                       : flux == "roe" ? FaceFlux::roe
                                       : FaceFlux::lax_friedrichs;
  const std::string capturing = fluid.choice("Shock capturing", "subcell", {"subcell", "none"},
                                             "subcell blends in finite volumes where the solution is rough.");
  settings.shock_capturing = capturing == "subcell" ? ShockCapturing::subcell : ShockCapturing::none;
  settings.largest_blending =
      fluid.number("Largest blending", settings.largest_blending, Range::between(0, 1),
                   "The largest share of finite volumes in a cell.");
  return settings;
}

} // namespace khamsin::internal
