#include <iostream>
#include <new>

#include "command.hpp"
#include "console.hpp"
#include "fdht/limits.hpp"
#include "relion/job.hpp"
#include "relion/supervisor.hpp"

namespace {

int report(fdht::cli::ExitCode code, const char* message) {
  std::cerr << "fdht: error: " << fdht::cli::with_flags(message) << '\n';
  return code;
}

}  // namespace

int main(int argc, char** argv) {
  using namespace fdht::cli;
  try {
    fdht::guard_outputs_against_signals();
    Commands commands;
    for (const auto make :
         {info_command,        show_command,    analyze_command,    synthesize_command,
          downsample_command,  lowpass_command, rotate_command,     convolve_command,
          deconvolve_command,  align_command,   align_maps_command, classify_command,
          select_command,      report_command,  abinitio_command,   refine_command,
          reconstruct_command, fsc_command,     project_command,    flip_hand_command,
          pca_command,         denoise_command, demo_command}) {
      commands.push_back(make());
    }
    const relion::Words words(argv + 1, argv + argc);
    if (const std::vector<Path> folders = relion::job_folders(words); !folders.empty()) {
      if (const std::optional<int> code = relion::supervise(folders)) return *code;
      relion::run_job(words, folders[0], commands);
    } else if (Command* const command = parse(argc, argv, commands)) {
      command->run();
    }
    return std::cout.flush() ? success : report(data_error, "cannot write to standard output");
  } catch (const fdht::DataError& error) {
    return report(data_error, error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    return report(data_error, error.what());
  } catch (const std::invalid_argument& error) {
    return report(usage_error, error.what());
  } catch (const fdht::OutOfMemory& error) {
    return report(other_error, error.what());
  } catch (const std::bad_alloc&) {
    return report(other_error,
                  "out of memory; use fewer --threads, a lower --bandlimit or smaller images");
  } catch (const std::exception& error) {
    return report(other_error, error.what());
  }
}
