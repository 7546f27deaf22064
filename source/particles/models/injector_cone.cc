#include <khamsin/plugin.h>

#include <numbers>

namespace khamsin::internal {
namespace {

class ConeInjector final : public plugin::InjectorModel {
public:
  explicit ConeInjector(const plugin::Parameters &parameters)
      : least_cosine(
            std::cos(std::numbers::pi / 180 *
                     parameters.number("Cone half angle", 10,
                                       "Of the cone injector model: the largest angle between a parcel's "
                                       "path and the given velocity, in degrees.",
                                       {0, 90}))) {}

  void launch(const plugin::LaunchBatch &batch) const override {
    for (std::size_t i = 0; i < batch.size; ++i) {
      const Vector3 given{batch.velocity[0][i], batch.velocity[1][i], batch.velocity[2][i]};
      const double speed = norm(given);
      if (speed == 0)
        continue;
      // An oblique helper keeps the frame from hanging on the round-off of a velocity along an axis.
      const Vector3 oblique{0.8, 0.48, 0.36};
      const Vector3 helper = std::abs(dot(given, oblique)) < 0.95 * speed ? oblique : Vector3{0, 0, 1};
      const Vector3 first = cross(given, helper), second = cross(given, first);
      const double cosine = 1 - batch.random[0][i] * (1 - least_cosine),
                   azimuth = 2 * std::numbers::pi * batch.random[1][i];
      const Vector3 across =
          (std::cos(azimuth) / norm(first)) * first + (std::sin(azimuth) / norm(second)) * second;
      const Vector3 turned = cosine * given + (speed * std::sqrt(1 - cosine * cosine)) * across;
      for (unsigned axis = 0; axis < 3; ++axis)
        batch.velocity[axis][i] = turned[axis];
    }
  }

private:
  double least_cosine;
};

KHAMSIN_MODEL(ConeInjector, "cone",
              "Scatters the parcels' directions evenly over a cone around the given velocity.");

} // namespace
} // namespace khamsin::internal
