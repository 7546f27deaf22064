#pragma once

/// \file
/// The base class of a plugin's models.

/// The interfaces of the models that a plugin can add. They need only C++17 and its standard library.
///
/// All quantities are in SI units, and vectors have three components in 2D too. A model is called from one
/// thread on each rank. Its results must depend on its arguments and parameters alone: steps are repeated,
/// and particles change ranks. Later releases may add members to the end of the structs that a model is
/// given. A model that meets bad input while it runs throws a khamsin::InputError; see Parameters::origin().
namespace khamsin::plugin {

/// The base of every interface. Each of these names its sort of model in a static member `kind`.
/// The key that chooses the model is the kind up to any " with ". An interface never changes once it is
/// released, so a richer one is a further kind under the same key.
class Model {
public:
  virtual ~Model() = default;
};

} // namespace khamsin::plugin
