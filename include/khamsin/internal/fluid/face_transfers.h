#pragma once

#include <khamsin/internal/dg/face_traces.h>

namespace khamsin::internal {

/// What each cell takes from its neighbours' rates through its faces, kept from the pass that computes it to
/// the pass that charges it to them. The components are the last n_components of the conserved variables.
template <unsigned dim, unsigned n_components>
class FaceTransfers {
public:
  explicit FaceTransfers(const FaceLinks &links);

  std::size_t values_per_face() const { return face_size; }
  /// To be filled as [face][face node][component], with zeros at boundaries.
  Simd *taken_by(std::size_t batch) { return &own_faces[batch * n_faces(dim) * face_size]; }

  /// Collective among neighbours. Inner batches can be charged before it finishes, and those without hanging
  /// faces before it starts.
  void start_exchange() { traces.start_exchange(); }
  void finish_exchange() { traces.finish_exchange(); }

  /// Subtracts what the neighbours took. `rate` is laid out like a batch of conserved variables.
  void charge(std::size_t batch, Simd *rate);

private:
  const DgSpace &space;
  std::size_t face_size;
  std::vector<Simd> own_faces;
  std::vector<Simd> gathered; ///< of one face
  FaceTraces traces;
};

} // namespace khamsin::internal
