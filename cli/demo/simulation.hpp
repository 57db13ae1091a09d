// Simulates particles as picking and extraction leave them: a stack, and a STAR file with CTFs but
// no poses.
#pragma once

#include <optional>

#include "io/outputs.hpp"

namespace fdht::cli {

/// The particles show a few views of the molecule, off centre and in ice. Some boxes are empty, and
/// some hold a lump of frost. The files are the same on every run.
void simulate_particles(io::OutputFile& star, io::OutputFile& stack, std::optional<int> threads);

/// Whether simulate_particles wrote this STAR file.
bool is_simulated(const io::Path& star);

}  // namespace fdht::cli
