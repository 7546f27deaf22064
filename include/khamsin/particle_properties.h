#pragma once

/// \file
/// Parcels as the particles of deal.II.

/// Where a parcel's state lies among the properties of a deal.II particle.
namespace khamsin::particle_properties {
inline constexpr unsigned velocity = 0;    ///< three components, in 2D too
inline constexpr unsigned diameter = 3;    ///< in m
inline constexpr unsigned temperature = 4; ///< in K
inline constexpr unsigned weight = 5;      ///< the number of particles in the parcel
/// Counts the subsections Cloud, then Injector, then Material, from 0.
inline constexpr unsigned material = 6;
inline constexpr unsigned z = 7;    ///< across the slab of a 2D run; ignored in 3D
inline constexpr unsigned spin = 8; ///< three components; ignored unless the case's models use spin
/// A ParticleHandler needs at least this many.
inline constexpr unsigned count = 11;
} // namespace khamsin::particle_properties
