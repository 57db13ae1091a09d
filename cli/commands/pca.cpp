#include "particles/passes/pca/pca.hpp"
#include "draw/sheet.hpp"
#include "image_command.hpp"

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
    options.insert(
        options.end(),
        {
            {"--components", &scores_.components, "N",
             "How many to draw and score; the model keeps all. Default: 23", "Model"},
            {"--scores", &scores_.path, "FILE", "Also write each image's scores, as .npy", "Model"},
        });
  }

  template <class Real>
  void run_as(Job& job) {
    const std::optional<io::Format> format = io::format_of_name(output_.path);
    const auto beside = [&](const char* extension) {
      return Path(output_.path).replace_extension(extension);
    };
    io::OutputFile& model_file = job.outputs.create(format ? beside(".fdht") : output_.path);
    io::OutputFile& sheet_file =
        job.outputs.create(format == io::Format::png ? output_.path : beside(".png"));
    io::OutputFile* const stack_file =
        format && format != io::Format::png ? &job.outputs.create(output_.path) : nullptr;

    const Model<Real> model =
        detail::pca<Real>(job, model_.options(basis_, common_.threads), scores_);
    model_file.append(model.to_bytes());
    draw(model, scores_.count(model.eigenvalues().size()), sheet_file, stack_file);
  }

 private:
  void check_usage() const override {
    if (io::format_of_name(output_.path)) io::stack_format(output_.path);
    scores_.check();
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
                           {io::stack_format(stack_file->path()), count + 1, size, size,
                            io::native_type<Real>, io::Channels::grey, model.pixel_size});
    io::Sheet sheet(basis.size(), count < 60 ? 6 : 20);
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
  detail::ScoreOptions scores_;
};

}  // namespace

std::unique_ptr<Command> pca_command() { return std::make_unique<Pca>(); }

}  // namespace fdht::cli
