#include <khamsin/internal/particles/seeding/injected_flux.h>

#include <khamsin/internal/particles/seeding/injector_shaping.h>
#include <khamsin/plugin/boundaries.h>

#include <numbers>

namespace khamsin::internal {
namespace {

// A steady flux is integrated once, and so can be resolved finely.
constexpr RefinementLimits steady_patch_limits{1e-6, 20000}, unsteady_patch_limits{1e-4, 4000},
    time_piece_limits{1e-5, 4000};

} // namespace

InjectedFlux::InjectedFlux(const InjectorSettings &settings, const Mesh &mesh, const BoundaryFluid &fluid,
                           double period)
    : is_steady((settings.mass_flux ? !settings.mass_flux.depends_on("t") : fluid.is_steady) &&
                !(settings.model && settings.model->flux_depends_on_time())),
      patches(mesh, find_injector_boundary(settings, mesh), is_steady ? 4096 : 128), settings(settings),
      fluid(fluid.state), period(period),
      has_formula_in_space(settings.mass_flux.depends_on("x") || settings.mass_flux.depends_on("y") ||
                           settings.mass_flux.depends_on("z")),
      regions{{{mesh.dim(), {}, {}}, 1}} {}

double InjectedFlux::unshaped(const BoundaryPatches::Point &point, double time) const {
  if (settings.mass_flux) {
    const double value = settings.mass_flux.scalar(point.position, time);
    if (!std::isfinite(value) || value < 0)
      refuse_formula_value(settings.amount_origin, value, point.position, time, "finite and not negative");
    return value;
  }
  const FluidPoint gas = fluid(point.position, time);
  const double gas_flux = gas.density * point.speed_into_domain(gas.velocity);
  if (!std::isfinite(gas_flux))
    refuse_formula_value(settings.amount_origin, gas_flux, point.position, time,
                         "a finite mass flux of the prescribed gas");
  return settings.mass_loading.value() * std::max(gas_flux, 0.);
}

double InjectedFlux::at(const BoundaryPatches::Point &point, double time) const {
  double value = unshaped(point, time);
  shape_injected_flux(settings.model, {&point, 1}, time, &value);
  return value;
}

Interval InjectedFlux::bounds(const AlignedBox &box, Interval times) const {
  const auto along = [&box](unsigned axis) { return Interval{box.lower[axis], box.upper[axis]}; };
  return settings.mass_flux.bounds(
      std::array{along(0), along(1), box.dim == 3 ? along(2) : Interval{}, times});
}

Interval InjectedFlux::at(const BoundaryPatches::Point &point) const {
  if (has_formula_in_space)
    return within({3, point.position, point.position}).value_or(Interval{});
  const double value = at(point, std::max(patch_span.lower, settings.start_time + 0.5 * period));
  return {value, value};
}

std::optional<Interval> InjectedFlux::within(const AlignedBox &box) const {
  if (!has_formula_in_space)
    return std::nullopt;
  Interval result = bounds(box, patch_span);
  // Over the span a pulse is zero everywhere at some time, which would hide the edge of its nozzle.
  if (!is_steady && result.upper > result.lower) {
    result.lower = result.upper;
    for (const auto &[time, gain] : instants)
      result.lower = std::min(result.lower, gain * bounds(box, {time, time}).lower);
  }
  return result;
}

void InjectedFlux::choose_instants(Interval span) {
  const AlignedBox box = patches.extent();
  const auto peak = [&](double from, double to) { return bounds(box, {from, to}).upper; };
  const auto is_strong = [&](double time, Interval among) {
    return peak(time, time) >= 0.9 * peak(among.lower, among.upper);
  };
  Interval rest = span;
  double middle = 0.5 * (rest.lower + rest.upper);
  for (unsigned halving = 0; halving < 50 && !is_strong(middle, rest); ++halving) {
    (peak(rest.lower, middle) >= peak(middle, rest.upper) ? rest.upper : rest.lower) = middle;
    middle = 0.5 * (rest.lower + rest.upper);
  }
  // The ends of the span show how a nozzle moves, unless it is shut then.
  const auto instant = [&](double time) {
    const double gain = peak(span.lower, span.upper) / peak(time, time);
    return gain > 0 && gain < 1e3 ? Instant{time, gain} : Instant{middle, 1};
  };
  instants = {instant(middle), instant(span.lower), instant(span.upper)};
}

void InjectedFlux::fit_patches(Interval span) {
  const bool is_fitted = is_steady ? patch_span.lower <= patch_span.upper
                                   : span.lower == patch_span.lower && span.upper == patch_span.upper;
  // The gas's flux is as smooth as its cells, and at an inlet it is not known beforehand.
  const bool may_be_rough = has_formula_in_space || (settings.mass_flux ? bool(settings.model) : is_steady);
  patch_span = span;
  if (!is_fitted && may_be_rough) {
    if (has_formula_in_space)
      choose_instants(span);
    const bool is_resolved = patches.refine(*this, is_steady ? steady_patch_limits : unsteady_patch_limits);
    has_resolved_all &= is_resolved || span.lower < span.upper; // over a span the doubt says little
    if (has_formula_in_space)
      patches.list_regions(*this, regions);
  }
  flux.assign(patches.quadrature_points().size(), 0.);
  momentary_flux.resize(flux.size());
}

void InjectedFlux::add_flux(double time, double weight) {
  const std::vector<BoundaryPatches::Point> &points = patches.quadrature_points();
  for (std::size_t q = 0; q < points.size(); ++q)
    momentary_flux[q] = unshaped(points[q], time);
  shape_injected_flux(settings.model, points, time, momentary_flux.data());
  for (std::size_t q = 0; q < flux.size(); ++q)
    flux[q] += weight * momentary_flux[q];
}

InjectedFlux::Piece InjectedFlux::make_piece(Interval times) const {
  Piece piece{times, {}};
  if (!settings.mass_flux)
    return piece;
  for (const auto &[box, area] : regions) {
    const auto instant = [&, &box = box](double time) { return bounds(box, {time, time}); };
    const FluxEstimate part(area * (times.upper - times.lower), instant(piece.middle()),
                            std::array{instant(times.lower), instant(times.upper)}, bounds(box, times));
    piece.estimate.amount += part.amount;
    piece.estimate.doubt += part.doubt;
  }
  // Below round-off nothing is gained, and a jump at the very end would be followed for ever.
  if (times.upper - times.lower < 1e-13 * times.upper)
    piece.estimate.doubt = 0;
  return piece;
}

void InjectedFlux::divide_time(Interval times, unsigned least_pieces) {
  const auto time_at = [&](unsigned i) {
    return std::lerp(times.lower, times.upper, double(i) / least_pieces);
  };
  pieces.clear();
  for (unsigned i = 0; i < least_pieces; ++i)
    pieces.push_back(make_piece({time_at(i), time_at(i + 1)}));
  has_resolved_all &= refine_where_in_doubt(
      pieces, spare_pieces, time_piece_limits, [this](const Piece &piece, std::vector<Piece> &halves) {
        halves.push_back(make_piece({piece.times.lower, piece.middle()}));
        halves.push_back(make_piece({piece.middle(), piece.times.upper}));
      });
}

double InjectedFlux::take_mean(Interval times, double step) {
  // The patches serve for dozens of steps. Their span lies on a fixed grid, so a restart finds the same.
  const double length = times.upper - times.lower;
  const double grid = period * std::exp2(std::ceil(std::log2(32 * std::max(step / period, 1.))));
  const double start = settings.start_time + grid * std::floor((times.lower - settings.start_time) / grid);
  fit_patches({start, std::max(start + 1.125 * grid, times.upper)});

  // Gauss's two-point rule, on pieces no longer than about the step, which resolves the gas's own changes.
  divide_time(times, static_cast<unsigned>(std::clamp(std::round(length / step), 1., 32.)));
  for (const Piece &piece : pieces) {
    const double duration = piece.times.upper - piece.times.lower;
    for (const double offset : {-0.5 * std::numbers::inv_sqrt3, 0.5 * std::numbers::inv_sqrt3})
      add_flux(piece.middle() + offset * duration, 0.5 * duration / length);
  }
  return patches.distribute(flux);
}

double InjectedFlux::take_instant(double time, Interval span) {
  fit_patches(span);
  add_flux(time, 1);
  return patches.distribute(flux);
}

const std::vector<InjectedFlux::Piece> &InjectedFlux::survey(Interval times, unsigned least_pieces) {
  const bool had_resolved_all = has_resolved_all;
  if (has_formula_in_space)
    fit_patches(times);
  divide_time(times, least_pieces);
  has_resolved_all = had_resolved_all; // a step has far less to resolve
  return pieces;
}

} // namespace khamsin::internal
