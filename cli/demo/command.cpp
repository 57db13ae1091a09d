// The paper's experiments, and then the job of docs/tutorial.md on simulated particles, to a map.
#include <iostream>

#include "demo/comparison_sheet.hpp"
#include "demo/experiments.hpp"
#include "demo/simulation.hpp"
#include "fdht/map_commands.hpp"
#include "fdht/refine.hpp"
#include "flags.hpp"
#include "job/job.hpp"
#include "particles/passes/classify/files.hpp"
#include "particles/passes/report/command_line.hpp"
#include "text.hpp"

namespace fdht::cli {
namespace {

using detail::report::shell_word;

class Demo : public Command {
 public:
  Demo()
      : Command("demo", "Time the transform, then take simulated particles to classes and a map",
                "fdht demo -o demo"),
        common_(*this) {
    add("Options", {{"-o,--output", &folder_, "FOLDER",
                     "The folder for the particles, maps and pictures; default: demo"},
                    {"--force", &force_, "", "Replace the files of an earlier demo"}});
  }

  void run() override {
    detail::require_positive("--threads", common_.threads);
    check_job_files();
    create_directories(folder_);
    Console console(common_.quiet);
    detail::Job job(console.monitor, {.force = force_});
    run_experiments(folder_, common_.threads, job.outputs);
    job.commit();

    simulate(console);
    const Classification found = classify(console);
    select(console);
    compare(found, console);

    simulate_all_round(console);
    compare(refine(console), console);
  }

 private:
  static constexpr int classes = 10;
  static constexpr int resolution = 20;
  static constexpr int min_count = 80;
  static constexpr const char* symmetry = "C6";

  Path star() const { return folder_ / "particles.star"; }
  Path stack() const { return folder_ / "particles.mrcs"; }
  Path prefix() const { return folder_ / "Class2D/run"; }
  Path good() const { return folder_ / "good.star"; }
  Path picture() const { return folder_ / "particles_and_classes.png"; }
  Path round_star() const { return folder_ / "all_views.star"; }
  Path round_stack() const { return folder_ / "all_views.mrcs"; }
  Path true_map() const { return folder_ / "molecule.mrc"; }
  Path map_prefix() const { return folder_ / "Refine3D/run"; }
  Path map() const { return detail::with_suffix(map_prefix(), "_class001.mrc"); }
  Path aligned_map() const { return folder_ / "aligned.mrc"; }

  /// Real projects use these names too, so even --force replaces them only after an earlier demo.
  void check_job_files() const {
    std::vector<Path> files = {star(),       stack(),       good(),     picture(),
                               round_star(), round_stack(), true_map(), aligned_map()};
    for (const std::string_view end : detail::class2d::suffix::all)
      files.push_back(detail::with_suffix(prefix(), end));
    // The refinement's names are not public, so every file with its prefix counts.
    std::error_code missing;
    for (const Path& file :
         std::filesystem::directory_iterator(map_prefix().parent_path(), missing)) {
      if (file.filename().string().starts_with(map_prefix().filename().string() + "_"))
        files.push_back(file);
    }
    for (const Path& file : files) {
      if (exists(file) && !(is_regular_file(star()) && is_simulated(star())))
        io::fail(file, "it is not known to be from an earlier demo; choose another folder with -o");
      io::Outputs(force_).check(file);
    }
  }

  void simulate(Console& console) const {
    std::cout << "\nSimulating particles, with empty boxes and frost among them" << std::endl;
    detail::Job job(console.monitor, {.force = force_});
    io::OutputFile& table = job.outputs.create(star());
    simulate_particles(Views::few, table, job.outputs.create(stack()), common_.threads);
    job.commit();
  }

  Classification classify(Console& console) const {
    std::cout << "\n$ fdht classify " << shell_word(star()) << " --classes " << classes << " -o "
              << shell_word(prefix()) << std::endl;
    return fdht::classify(Particles(star(), {}, console.monitor), classes, {prefix(), force_},
                          {.threads = common_.threads}, {}, console.monitor);
  }

  void select(Console& console) const {
    std::cout << "\n$ fdht select " << shell_word(prefix()) << " --resolution " << resolution
              << " --min-count " << min_count << " -o " << shell_word(good()) << std::endl;
    fdht::select(prefix(), {good(), force_}, {.min_count = min_count, .resolution = resolution},
                 console.monitor);
  }

  void compare(const Classification& found, Console& console) const {
    std::cout << "\nDrawing a particle of each of the largest classes, above its class"
              << std::endl;
    detail::Job job(console.monitor, {.force = force_});
    comparison_sheet(found, 6).write(job.outputs.create(picture()));
    job.commit();
  }

  void simulate_all_round(Console& console) const {
    std::cout << "\nSimulating the same molecule from all sides, for a map" << std::endl;
    detail::Job job(console.monitor, {.force = force_});
    io::OutputFile& table = job.outputs.create(round_star());
    simulate_particles(Views::all_round, table, job.outputs.create(round_stack()), common_.threads);
    write_molecule(job.outputs.create(true_map()), job.reporter);
    job.commit();
  }

  Reconstruction refine(Console& console) const {
    std::cout << "\n$ fdht refine " << shell_word(round_star()) << " --symmetry " << symmetry
              << " -o " << shell_word(map_prefix()) << std::endl;
    return fdht::refine(Particles(round_star(), {}, console.monitor), {map_prefix(), force_},
                        {.symmetry = symmetry, .threads = common_.threads}, console.monitor);
  }

  /// A map from nothing may lie in any way that its symmetry allows, and have either hand.
  void compare(const Reconstruction& found, Console& console) const {
    std::cout << "\n$ fdht align-maps " << shell_word(map()) << " --reference "
              << shell_word(true_map()) << " --reflections -o " << shell_word(aligned_map())
              << std::endl;
    const commands::MapFit fit =
        commands::align_maps(map(), true_map(), {aligned_map(), force_},
                             {.reflections = true, .threads = common_.threads}, console.monitor);
    const ShellCorrelation shells =
        fsc(aligned_map(), true_map(), {}, {.threads = common_.threads}, console.monitor);
    std::cout << "\nThe map's stated resolution is " << rounded(found.resolution)
              << " Å. It correlates with the true molecule by " << rounded(fit.score)
              << ",\nand by at least 0.5 in every shell to " << rounded(shells.resolution_at_half)
              << " Å. See " << shell_word(detail::with_suffix(map_prefix(), detail::report_suffix))
              << std::endl;
  }

  CommonFlags common_;
  Path folder_ = "demo";
  bool force_ = false;
};

}  // namespace

std::unique_ptr<Command> demo_command() { return std::make_unique<Demo>(); }

}  // namespace fdht::cli
