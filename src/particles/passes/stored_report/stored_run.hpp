// What the files of a finished run say of it, whether fdht or RELION wrote them.
#pragma once

#include "draw/report/page.hpp"
#include "job/job.hpp"
#include "particles/passes/run_files.hpp"

namespace fdht::detail::report {

struct StoredClass {
  int number;
  Path file;
  std::size_t image;  ///< Its index in that file, for a 2-D class.
  double resolution;  ///< It is infinite if the run states none.
  /// The half maps' correlation in each shell, if the run had halves.
  std::vector<double> correlation = {};
};

struct StoredRun {
  StoredRun(const class2d::RunFiles& files, const Path& data_dir, Job& job);

  Path prefix;
  /// It is missing only for a run whose hand has been flipped.
  std::optional<ParticleTable> model;
  bool has_maps = true;
  bool has_bodies = false;  ///< Whether its maps are parts of one molecule, and not classes.
  bool is_fdhts = false;    ///< It is set only for a run with a map.
  std::vector<StoredClass> classes;
  /// The other columns of numbers that the model has for its classes.
  std::vector<io::ClassFigure> figures;
  std::optional<double> pixel_size;  ///< That of the averages or the maps.
  std::optional<double> b_factor;
  std::string symmetry;  ///< It is empty if no file gives it.
  std::string relion_command;
  bool are_phases_flipped = false, uses_ctfs = true;
};

}  // namespace fdht::detail::report
