#include <khamsin/internal/base/communicator.h>
#include <khamsin/mpi_session.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  const khamsin::MpiSession session(argc, argv);
  if (!khamsin::internal::Communicator().is_root())
    GTEST_FLAG_SET(brief, true);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
