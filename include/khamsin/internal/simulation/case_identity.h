#pragma once

#include <khamsin/internal/simulation/resume_rules.h>

namespace khamsin::internal {

/// What a checkpoint records of its case.
std::vector<Dataset> identity_datasets(const CaseSettings &settings, const RecordedSettings &recorded,
                                       const CoarseMesh &mesh, const Communicator &ranks);

/// Throws an InputError that names what has changed, if the case cannot go on from the checkpoint.
/// Collective.
Resumption check_same_case(CheckpointFile &checkpoint, const CaseSettings &settings,
                           const RecordedSettings &recorded, const CoarseMesh &mesh,
                           const Communicator &ranks);

} // namespace khamsin::internal
