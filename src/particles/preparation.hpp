// What the commands that read images have in common.
#pragma once

#include "console.hpp"
#include "fdht/basis.hpp"
#include "flags.hpp"
#include "particles/star_rewrite.hpp"
#include "support/buffer.hpp"

namespace fdht::cli {

/// One run's files and messages.
class Job {
 public:
  Job(const CommonFlags& common, const InputFlags& input, const OutputFlags& output);

  /// Makes the outputs appear, and says so.
  void finish();
  double pixel_size(std::string_view needed_for) const;
  Offset origin(std::size_t image) const;
  /// Throws unless each image has a row in a STAR file with origins or psi.
  void require_poses(std::string_view needed_for) const;

  Console console;
  io::Source source;
  io::Outputs outputs;
};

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
    Job job(common_, input_, output_);
    auto& self = static_cast<Derived&>(*this);
    basis_.is_double() ? self.template run_as<double>(job) : self.template run_as<float>(job);
    job.finish();
  }

 protected:
  virtual void check_usage() const {}
  Options basis_options() const { return basis_.options(common_.threads); }

  OutputFlags output_;
  CommonFlags common_;
  InputFlags input_;
  BasisFlags basis_;
};

/// Passes over a job's images, with their coefficients on request.
template <class Real>
class Images {
 public:
  using Visit = std::function<void(std::size_t first, View<Real, 3> images, Real* out)>;
  /// Changes a batch's coefficients in place. It starts from the pixels, with expand.
  using Edit = std::function<View<Real, 2>(std::size_t first, View<Real, 3> images)>;

  Images(Job& job, const Basis<Real>& basis, bool least_squares)
      : job(job), basis(basis), least_squares_(least_squares) {}

  /// A pixel that is not finite is an error inside the disk, and becomes 0 outside it.
  /// `visit` leaves `out_values` values for each image in `out`, which go to the writer.
  void stream(const std::string& label, const Visit& visit, io::StackWriter* writer = nullptr,
              std::size_t out_values = 0, io::Channels channels = io::Channels::grey);
  /// Writes the synthesis of what `edit` returns.
  void transform(const std::string& label, const Edit& edit, io::StackWriter& writer);

  /// Into a buffer that lasts until the next call.
  View<Real, 2> expand(View<const Real, 3> images);

  template <class Pixel, class Scalar>
  void expand(View<const Pixel, 3> images, View<Scalar, 2> coefficients) {
    if (!least_squares_) return basis.analyze(images, coefficients);
    for (const Convergence& result : basis.expand(images, coefficients)) {
      if (result.converged) continue;
      ++unconverged_;
      worst_residual_ = std::max(worst_residual_, result.residual);
    }
  }

  /// Moves each particle by its origin.
  void centre(std::size_t first, View<Real, 3> images) const;

  Job& job;
  const Basis<Real> basis;

 private:
  bool least_squares_;
  std::size_t unconverged_ = 0;
  double worst_residual_ = 0;
  detail::Buffer<Real> coefficients_;
};

/// Reads images from `first` on, by the rule of Images::stream.
template <class Real>
void read_checked(io::Source& source, double radius, std::size_t first, std::size_t count,
                  Real* out, io::Channels channels = io::Channels::grey);

}  // namespace fdht::cli
