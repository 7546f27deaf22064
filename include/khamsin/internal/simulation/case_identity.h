#pragma once

#include <khamsin/internal/output/checkpoint_file.h>
#include <khamsin/internal/simulation/case_settings.h>

namespace khamsin::internal {

/// What a checkpoint records of its case. `parameters` is the text of parameters.prm.
std::vector<Dataset> identity_datasets(const CaseSettings &settings, const std::string &parameters,
                                       const CoarseMesh &mesh, const Communicator &ranks);

/// Throws an InputError that names what has changed, if the case cannot go on from the checkpoint. Else
/// returns a line for each setting that differs from the checkpoint's, and has it pass over what those make
/// stale. Collective.
std::string check_same_case(CheckpointFile &checkpoint, const CaseSettings &settings,
                            const std::string &parameters, const CoarseMesh &mesh, const Communicator &ranks);

} // namespace khamsin::internal
