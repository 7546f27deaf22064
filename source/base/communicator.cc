#include <khamsin/internal/base/communicator.h>

#include <khamsin/errors.h>
#include <khamsin/internal/base/traffic.h>

#include <numeric>

namespace khamsin::internal {
namespace {

void reduce(const Communicator &communicator, void *values, std::size_t count, MPI_Datatype type,
            MPI_Op operation) {
  if (communicator.size() == 1)
    return;
  ++traffic_so_far().reductions;
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(count), type, operation, communicator.handle());
}

} // namespace

Traffic &traffic_so_far() {
  static Traffic traffic;
  return traffic;
}

Communicator::Communicator(MPI_Comm handle) : mpi_handle(handle) {
  MPI_Comm_rank(handle, &own_rank);
  MPI_Comm_size(handle, &n_ranks);
}

double Communicator::sum(double value) const {
  sum_each({&value, 1});
  return value;
}

std::uint64_t Communicator::sum(std::uint64_t value) const {
  reduce(*this, &value, 1, MPI_UINT64_T, MPI_SUM);
  return value;
}

double Communicator::min(double value) const {
  min_each({&value, 1});
  return value;
}

double Communicator::max(double value) const {
  max_each({&value, 1});
  return value;
}

bool Communicator::any(bool value) const {
  return max(value ? 1. : 0.) > 0;
}

void Communicator::sum_each(std::span<double> values) const {
  reduce(*this, values.data(), values.size(), MPI_DOUBLE, MPI_SUM);
}

void Communicator::min_each(std::span<double> values) const {
  reduce(*this, values.data(), values.size(), MPI_DOUBLE, MPI_MIN);
}

void Communicator::max_each(std::span<double> values) const {
  reduce(*this, values.data(), values.size(), MPI_DOUBLE, MPI_MAX);
}

std::uint64_t Communicator::sum_before(std::uint64_t value) const {
  std::uint64_t inclusive = 0;
  ++traffic_so_far().reductions;
  MPI_Scan(&value, &inclusive, 1, MPI_UINT64_T, MPI_SUM, mpi_handle);
  return inclusive - value;
}

void Communicator::broadcast(std::string &text, int root) const {
  std::uint64_t length = text.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, root, mpi_handle);
  text.resize(length);
  constexpr std::size_t piece = 1U << 30U; // MPI counts are ints
  for (std::size_t begin = 0; begin < length; begin += piece)
    MPI_Bcast(text.data() + begin, static_cast<int>(std::min<std::size_t>(piece, length - begin)), MPI_CHAR,
              root, mpi_handle);
}

void Communicator::gather_bytes(const void *items, std::size_t count, std::size_t item_size, bool on_all,
                                const std::function<void *(std::size_t)> &allocate) const {
  ++traffic_so_far().gathers;
  const int own_count = static_cast<int>(count);
  std::vector<int> counts(n_ranks), offsets(n_ranks + 1, 0);
  MPI_Allgather(&own_count, 1, MPI_INT, counts.data(), 1, MPI_INT, mpi_handle);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);

  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_size), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  void *result = allocate(on_all || is_root() ? offsets.back() : 0);
  if (on_all)
    MPI_Allgatherv(items, own_count, item, result, counts.data(), offsets.data(), item, mpi_handle);
  else
    MPI_Gatherv(items, own_count, item, result, counts.data(), offsets.data(), item, 0, mpi_handle);
  MPI_Type_free(&item);
}

void Communicator::collectively(const std::function<void()> &work) const {
  constexpr char input_mark = 'I', run_mark = 'R';
  std::string marked_message;
  try {
    work();
  } catch (const InputError &error) {
    marked_message = input_mark + std::string(error.what());
  } catch (const std::bad_alloc &) {
    marked_message = run_mark + std::string("Out of memory. Use more ranks or a smaller case.");
  } catch (const std::exception &error) {
    marked_message = run_mark + std::string(error.what());
  }
  const int first_failed = static_cast<int>(min(marked_message.empty() ? n_ranks : own_rank));
  if (first_failed == n_ranks)
    return;
  broadcast(marked_message, first_failed);
  if (marked_message.front() == input_mark)
    throw InputError(marked_message.substr(1));
  throw RunError(marked_message.substr(1));
}

} // namespace khamsin::internal
