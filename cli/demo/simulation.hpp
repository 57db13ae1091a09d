// Simulates particles as picking and extraction leave them: a stack, and a STAR file with CTFs but
// no poses.
#pragma once

#include <optional>

#include "io/outputs.hpp"
#include "job/job.hpp"

namespace fdht::cli {

/// The directions from which the particles show the molecule.
enum class Views { few, all_round };

/// The particles show the molecule off centre and in ice. Some boxes are empty, and some hold a
/// lump of frost. The files are the same on every run.
void simulate_particles(Views views, io::OutputFile& star, io::OutputFile& stack,
                        std::optional<int> threads);

/// Writes the map of that molecule, with the particles' box and pixel size.
void write_molecule(io::OutputFile& map, detail::Reporter& reporter);

/// Whether simulate_particles wrote this STAR file.
bool is_simulated(const io::Path& star);

}  // namespace fdht::cli
