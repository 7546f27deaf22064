#include <khamsin/internal/collisions/near_field.h>

#include <khamsin/internal/base/refill.h>
#include <khamsin/internal/collisions/close_pairs.h>

#include <fmt/core.h>

namespace khamsin::internal {
namespace {

/// strength / d^exponent, and its integral from the cut-off to d.
struct PowerTerm {
  PowerTerm(double strength, double exponent, double cut_off)
      : at_cut_off(strength * std::pow(cut_off, -exponent)), exponent(exponent), cut_off(cut_off) {}

  /// Both take log(d / cut_off).
  Simd force(const Simd &logarithm) const { return at_cut_off * xsimd::exp(-exponent * logarithm); }
  Simd integral(const Simd &logarithm, const Simd &distance, const Simd &force) const {
    if (std::abs(exponent - 1) < 1e-8)
      return (at_cut_off * cut_off) * logarithm;
    return (force * distance - at_cut_off * cut_off) * (1 / (1 - exponent));
  }

  double at_cut_off;
  double exponent;
  double cut_off;
};

} // namespace

NearField::NearField(const NearFieldSettings &settings, const Mesh &mesh, ParticleStore &parcels)
    : settings(settings), mesh(mesh),
      acceleration_column(parcels.add_vector("near_field_acceleration", ParticleStore::Lifetime::run)),
      neighbours(std::make_unique<ClosePairs>(mesh)) {}

NearField::~NearField() = default;

void NearField::add(const ForceInput &input, Forcing<Simd> *forcing) const {
  for (std::size_t i = 0; i < input.chunk.size; i += simd_width, ++forcing)
    forcing->from_outside += input.parcels.get_batch(acceleration_column, input.chunk.first + i);
}

void NearField::update(ParticleStore &parcels) {
  neighbours->spheres.clear();
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
    neighbours->spheres.push_back({parcels.get(columns::position, parcel), settings.cut_off / 2,
                                   parcels.has_left(parcel) ? 0 : parcels.mass(parcel)});

  refill(sums, parcels.size(), Vector3{});
  potential = 0;
  PairSink pairs([this](std::span<const SpherePair> batch) { add_forces(batch); });
  if (!neighbours->find(parcels, settings.cut_off, pairs))
    settings.cut_off_origin.fail(fmt::format("A near field that reaches {:.3g} m spans more than {} periodic "
                                             "copies of the mesh, counting those of a 2D run's depth. Set a "
                                             "shorter 'Cut-off'.",
                                             settings.cut_off, most_periodic_images));
  for (std::size_t parcel = 0; parcel < parcels.size(); ++parcel)
    parcels.set(acceleration_column, parcel, sums[parcel]);
}

void NearField::add_forces(std::span<const SpherePair> pairs) {
  const std::vector<ClosePairs::Sphere> &spheres = neighbours->spheres;
  const auto offset_of = [&spheres](const SpherePair &pair) {
    return spheres[pair.first].centre - spheres[pair.second].centre;
  };
  std::array<double, PairSink::batch_size> squares, pulls, energies;
  for (std::size_t i = 0; i < padded_to_simd(pairs.size()); ++i)
    squares[i] = i < pairs.size() ? dot(offset_of(pairs[i]), offset_of(pairs[i])) : 0;

  const double cut_off = settings.cut_off;
  const PowerTerm attraction(settings.attraction, settings.attraction_exponent, cut_off),
      repulsion(settings.repulsion, settings.repulsion_exponent, cut_off);
  for (std::size_t i = 0; i < pairs.size(); i += simd_width) {
    // Parcels at the same point have no direction to act in, and are treated as at the cut-off.
    const Simd square = load(&squares[i]), distance = select(square > Simd(0.), sqrt(square), Simd(cut_off));
    const Simd logarithm = xsimd::log(distance * (1 / cut_off));
    const Simd inward = attraction.force(logarithm), outward = repulsion.force(logarithm);
    store(&pulls[i], (inward - outward) / distance);
    store(&energies[i], attraction.integral(logarithm, distance, inward) -
                            repulsion.integral(logarithm, distance, outward));
  }

  for (std::size_t i = 0; i < pairs.size(); ++i) {
    const auto [first, second] = pairs[i];
    const Vector3 pull = pulls[i] * offset_of(pairs[i]);
    const double energy = spheres[first].tag * spheres[second].tag * energies[i];
    sums[second] += spheres[first].tag * pull;
    const std::uint32_t parcel = neighbours->parcel_of(first);
    if (parcel != ClosePairs::no_parcel)
      sums[parcel] -= spheres[second].tag * neighbours->turn_back(first, pull);
    potential += parcel != ClosePairs::no_parcel ? energy : energy / 2;
  }
}

} // namespace khamsin::internal
