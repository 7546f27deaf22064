#include <khamsin/internal/base/error_agreement.h>

#include <khamsin/errors.h>

#include <chrono>
#include <iostream>
#include <thread>

namespace khamsin::internal {

ErrorAgreement::ErrorAgreement(const Communicator &ranks) : ranks(ranks) {
  MPI_Comm_dup(ranks.handle(), &channel);
}

ErrorAgreement::~ErrorAgreement() {
  int is_finalized = 0;
  MPI_Finalized(&is_finalized);
  if (is_finalized == 0)
    MPI_Comm_free(&channel);
}

void ErrorAgreement::await_others(const std::exception &error) const {
  // Later ranks wait longer, so that one message is printed where several ranks have failed.
  const std::chrono::duration<double> patience(10. + 10. * ranks.rank() / ranks.size());
  const auto began = std::chrono::steady_clock::now();
  MPI_Request arrival = MPI_REQUEST_NULL;
  MPI_Ibarrier(channel, &arrival);
  do {
    int all_arrived = 0;
    MPI_Test(&arrival, &all_arrived, MPI_STATUS_IGNORE);
    if (all_arrived != 0)
      return;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  } while (std::chrono::steady_clock::now() - began < patience);

  const bool lacks_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
  std::cerr << "Error: On rank " + std::to_string(ranks.rank()) + ": " +
                   (lacks_memory ? "Out of memory. Use more ranks or a smaller case." : error.what()) + '\n';
  MPI_Abort(ranks.handle(), dynamic_cast<const InputError *>(&error) != nullptr ? 2 : 1);
}

void ErrorAgreement::guard(const std::function<void()> &work) const {
  try {
    work();
  } catch (const std::exception &error) {
    await_others(error);
    throw;
  }
}

} // namespace khamsin::internal
