// The paper's experiments, and then the job of docs/tutorial.md on simulated particles.
#include <iostream>

#include "demo/comparison_sheet.hpp"
#include "demo/experiments.hpp"
#include "demo/simulation.hpp"
#include "flags.hpp"
#include "job/job.hpp"
#include "particles/passes/classify/files.hpp"

namespace fdht::cli {
namespace {

/// Quotes a path where a shell needs that, so that a printed command can be pasted.
std::string for_shell(const Path& path) {
  std::string name = path.string();
  if (name.find_first_of(" \t\n!\"#$&'()*;<>?[\\]`{|}~") == std::string::npos) return name;
  std::string quoted = "'";
  for (const char letter : name) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

class Demo : public Command {
 public:
  Demo()
      : Command("demo", "Time the transform, then classify simulated particles and draw the result",
                "fdht demo -o demo"),
        common_(*this) {
    add("Options", {{"-o,--output", &folder_, "FOLDER",
                     "The folder for the particles and pictures; default: demo"},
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
  }

 private:
  static constexpr int classes = 10;
  static constexpr int resolution = 20;
  static constexpr int min_count = 80;

  Path star() const { return folder_ / "particles.star"; }
  Path stack() const { return folder_ / "particles.mrcs"; }
  Path prefix() const { return folder_ / "Class2D/run"; }
  Path good() const { return folder_ / "good.star"; }
  Path picture() const { return folder_ / "particles_and_classes.png"; }

  /// Real projects use these names too, so even --force replaces them only after an earlier demo.
  void check_job_files() const {
    std::vector<Path> files = {star(), stack(), good(), picture()};
    for (const std::string_view end : detail::class2d::suffix::all)
      files.push_back(detail::class2d::with_suffix(prefix(), end));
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
    simulate_particles(table, job.outputs.create(stack()), common_.threads);
    job.commit();
  }

  Classification classify(Console& console) const {
    std::cout << "\n$ fdht classify " << for_shell(star()) << " --classes " << classes << " -o "
              << for_shell(prefix()) << std::endl;
    return fdht::classify(Particles(star(), {}, console.monitor), classes, {prefix(), force_},
                          {.threads = common_.threads}, {}, console.monitor);
  }

  void select(Console& console) const {
    std::cout << "\n$ fdht select " << for_shell(prefix()) << " --resolution " << resolution
              << " --min-count " << min_count << " -o " << for_shell(good()) << std::endl;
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

  CommonFlags common_;
  Path folder_ = "demo";
  bool force_ = false;
};

}  // namespace

std::unique_ptr<Command> demo_command() { return std::make_unique<Demo>(); }

}  // namespace fdht::cli
