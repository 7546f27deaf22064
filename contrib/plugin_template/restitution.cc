#include <khamsin/plugin.h>

/// Collisions that lose the more, the harder they are.
class SofteningRestitution : public khamsin::plugin::RestitutionModel {
public:
  explicit SofteningRestitution(const khamsin::plugin::Parameters &parameters)
      : halving_speed(parameters.number("Halving speed", 10, "At which the restitution is 1/2, in m/s.")) {
    if (halving_speed <= 0)
      parameters.reject("Halving speed", "Give a positive speed.");
  }

  double restitution(const khamsin::plugin::PairImpact &impact) const override {
    return 1 / (1 + impact.normal_speed / halving_speed);
  }

private:
  double halving_speed;
};

KHAMSIN_MODEL(SofteningRestitution, "softening", "A restitution that falls with the speed of approach.");
