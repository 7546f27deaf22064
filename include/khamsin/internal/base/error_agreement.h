#pragma once

#include <khamsin/internal/base/communicator.h>

#include <exception>

namespace khamsin::internal {

/// Tells an error of all ranks from one that struck a few, whose fellows would wait for them for ever.
class ErrorAgreement {
public:
  /// Collective.
  explicit ErrorAgreement(const Communicator &ranks);
  ErrorAgreement(const ErrorAgreement &) = delete;
  ErrorAgreement &operator=(const ErrorAgreement &) = delete;
  ~ErrorAgreement();

  /// For a rank that has caught `error`. Returns once all ranks have called it. If they do not within some
  /// seconds, it prints the error and aborts them.
  void await_others(const std::exception &error) const;

  /// Runs `work`, which may communicate. What it throws is passed on after await_others().
  void guard(const std::function<void()> &work) const;

private:
  Communicator ranks;
  MPI_Comm channel = MPI_COMM_NULL; ///< of its own, so that it cannot meet the operations still under way
};

} // namespace khamsin::internal
