#include "particles/passes/pca.hpp"
#include "io/formats.hpp"
#include "particles/image_output.hpp"
#include "sheet.hpp"

namespace fdht::cli {
namespace {

class Pca : public ImageCommand<Pca> {
 public:
  Pca()
      : ImageCommand(
            "pca", "Find the mean and the steerable principal components",
            "fdht pca particles.star -o model.fdht",
            "The model, drawn in a .png beside it; or a stack of eigenimages, with both beside it"),
        model_(*this) {
    options.insert(options.end(), {
                                      {"--components", &components_, "N",
                                       "How many to draw, store and score; default: 23", "Model"},
                                      {"--scores", &scores_, "FILE",
                                       "Also write each image's scores, as .npy", "Model"},
                                  });
  }

  template <class Real>
  void run_as(Job& job) {
    Images<Real> images(job, Basis<Real>(job.source.size(), basis_options()), basis_.least_squares);
    Observations<Real> observations(images, model_);
    const std::optional<io::Format> format = io::format_of_name(output_.path);
    const auto beside = [&](const char* extension) {
      return Path(output_.path).replace_extension(extension);
    };
    io::OutputFile& model_file = job.outputs.create(format ? beside(".fdht") : output_.path);
    io::OutputFile& sheet_file =
        job.outputs.create(format == io::Format::png ? output_.path : beside(".png"));
    io::OutputFile* const stack_file =
        format && format != io::Format::png ? &job.outputs.create(output_.path) : nullptr;
    io::OutputFile* const scores_file = scores_.empty() ? nullptr : &job.outputs.create(scores_);

    const Model<Real> model = observations.fit();
    model_file.append(model.to_bytes());
    const std::size_t count =
        std::min<std::size_t>(components_.value_or(23), model.eigenvalues().size());
    draw(model, count, sheet_file, stack_file);
    if (scores_file == nullptr) return;

    // Scores of the denoised images, in which the CTF no longer shows.
    const auto writer = create_npy(*scores_file, std::array{job.source.count(), count},
                                   io::native_type<Real>, io::Channels::grey);
    const auto visit = [&](std::size_t first, View<Real, 3> pixels, Real* out) {
      const View<const Real, 2> multipliers = observations.prepare(first, pixels);
      const View<Real, 2> coefficients = images.expand(pixels);
      model.denoise(coefficients, multipliers, coefficients);
      model.project(coefficients, {out, {pixels.shape(0), count}});
    };
    images.stream("scores", visit, writer.get(), count);
  }

 private:
  void check_usage() const override {
    if (io::format_of_name(output_.path)) stack_format(output_.path);
    if (components_ && (*components_ < 1 || *components_ > 1000))
      reject("--components is ", *components_, "; give 1 to 1000");
    if (!scores_.empty() && io::format_of_name(scores_) != io::Format::npy)
      reject("--scores ", scores_.string(), " must end in .npy");
  }

  /// The mean comes first.
  template <class Real>
  static void draw(const Model<Real>& model, std::size_t count, io::OutputFile& sheet_file,
                   io::OutputFile* stack_file) {
    const Basis<Real>& basis = model.basis();
    const std::size_t size = basis.size();
    std::vector<Real> values(model.mean().begin(), model.mean().end());
    values.resize((count + 1) * basis.count());
    const View<Real, 2> rows(values, {count + 1, basis.count()});
    model.components(rows.slice(1, count));

    const auto writer =
        stack_file == nullptr
            ? nullptr
            : create_stack(*stack_file,
                           {stack_format(stack_file->path()), count + 1, size, size,
                            io::native_type<Real>, io::Channels::grey, model.pixel_size});
    Sheet sheet(basis.size(), count < 60 ? 6 : 20);
    std::vector<Real> image(size * size);
    for (std::size_t i = 0; i <= count; ++i) {
      basis.synthesize(rows.slice(i, 1), {image, {1, size, size}});
      sheet.add_signed(std::span(image), i == 0 ? "mean"
                                                : text("n=", model.orders()[i - 1], ": ",
                                                       rounded(model.eigenvalues()[i - 1])));
      if (writer) writer->append(image);
    }
    sheet.write(sheet_file);
    if (writer) writer->finish();
  }

  ModelFlags model_;
  std::optional<int> components_;
  Path scores_;
};

}  // namespace

std::unique_ptr<Command> pca_command() { return std::make_unique<Pca>(); }

}  // namespace fdht::cli
