// The file from which abinitio and refine resume.
//
// It starts with FDHTMAPS, and has a model's header and checksum (see docs/formats.md). Then come a
// text that identifies the run, the instruction set, and the fields that state.cpp lists.
#pragma once

#include "particles/passes/common/run_output.hpp"
#include "particles/passes/refine/beginning.hpp"

namespace fdht::detail::map3d {

class MapStateFile : public ResumeFile {
 public:
  /// `identity` changes with the particles, the reference and the options.
  MapStateFile(ParticleJob& job, Path path, std::string identity, bool resume);

  /// Returns nothing unless there is a run to resume.
  const std::optional<MapState>& stored() const { return stored_; }
  /// Refuses what is stored unless it fits the setting, so that every index is in range.
  void check(const Setting& setting) const;
  void save(const MapState& state);

 private:
  std::string identity_;
  std::optional<MapState> stored_;
};

}  // namespace fdht::detail::map3d
