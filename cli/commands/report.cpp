#include "flags.hpp"

namespace fdht::cli {
namespace {

class Report : public Command {
 public:
  Report()
      : Command("report", "Make the web page of a finished run, of fdht or RELION",
                "fdht report Class2D/job012") {
    add("Options", {{"input",
                     &run_,
                     "RUN",
                     "A run's data, model or optimiser file, the common start of its files' names, "
                     "or their folder",
                     {},
                     /*required=*/true},
                    {"-o,--output", &output_.path, "FILE",
                     "The page: .html; default: run_report.html, beside the run"},
                    {"--force", &output_.force, "", "Replace an existing page"},
                    {"--data-dir", &chosen_.data_dir, "FOLDER",
                     "The folder in which the paths in the run's files start"}});
  }

  void run() override {
    chosen_.threads = common_.threads;
    Console console(common_.quiet);
    commands::report(run_, output_, chosen_, console.monitor);
  }

 private:
  CommonFlags common_{*this};
  Path run_;
  Output output_;
  commands::ReportOptions chosen_;
};

}  // namespace

std::unique_ptr<Command> report_command() { return std::make_unique<Report>(); }

}  // namespace fdht::cli
