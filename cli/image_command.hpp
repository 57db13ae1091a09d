#pragma once

#include "console.hpp"
#include "flags.hpp"
#include "particles/passes/common/particle_job.hpp"

namespace fdht::cli {

using detail::Job;

/// A command that reads images into a basis. Derived has run_as<Real>(Job&).
template <class Derived>
class ImageCommand : public Command {
 public:
  ImageCommand(std::string name, std::string summary, std::string example,
               std::string output_help = stack_output_help)
      : Command(std::move(name), std::move(summary), std::move(example)),
        output_(*this, std::move(output_help)),
        common_(*this),
        input_(*this),
        basis_(*this) {}

  void run() final {
    check_usage();
    Console console(common_.quiet);
    if (io::Outputs outputs(output_.force); run_on_volume(console.reporter, outputs))
      return console.wrote(outputs.commit());
    Job job(input_.open(console.reporter), console.reporter, output_.force);
    auto& self = static_cast<Derived&>(*this);
    basis_.is_double() ? self.template run_as<double>(job) : self.template run_as<float>(job);
    console.wrote(job.outputs.commit());
  }

 protected:
  virtual void check_usage() const {}
  /// Whether the input was a map, and the work is done.
  virtual bool run_on_volume(detail::Reporter& /*reporter*/, io::Outputs& /*outputs*/) {
    return false;
  }
  Options basis_options() const { return basis_.options(common_.threads); }

  OutputFlags output_;
  CommonFlags common_;
  InputFlags input_;
  BasisFlags basis_;
};

}  // namespace fdht::cli
