#include "disk/settings.hpp"
#include "particles/image_output.hpp"
#include "particles/passes/pca.hpp"
#include "particles/star_layout.hpp"
#include "sheet.hpp"

namespace fdht::cli {
namespace {

/// Keeps the first few images, to draw each above its denoised self.
template <class Real>
class BeforeAndAfter {
 public:
  static constexpr std::size_t most = 6;

  void keep(View<const Real, 3> images, bool denoised) {
    std::vector<std::vector<Real>>& row = rows_[denoised ? 1 : 0];
    for (std::size_t i = 0; i < images.shape(0) && row.size() < most; ++i)
      row.emplace_back(images[i].begin(), images[i].end());
  }

  void write(int size, io::OutputFile& file) const {
    Sheet sheet(size, static_cast<int>(rows_[0].size()));
    for (std::size_t i = 0; i < rows_[0].size(); ++i)
      sheet.add(std::span(rows_[0][i]), text("image ", i + 1));
    for (const std::vector<Real>& image : rows_[1]) sheet.add(std::span(image), "denoised");
    sheet.write(file);
  }

 private:
  std::array<std::vector<std::vector<Real>>, 2> rows_;
};

class Denoise : public ImageCommand<Denoise> {
 public:
  Denoise()
      : ImageCommand("denoise", "Remove noise and the CTF with the images' own covariance",
                     "fdht denoise particles.star -o clean.mrcs --sheet clean.png"),
        model_(*this) {
    options.insert(options.end(),
                   {
                       {"--model", &saved_model_, "FILE",
                        "Apply this model, with its basis and noise", "Model"},
                       {"--save-model", &new_model_, "FILE", "Also write the model", "Model"},
                       {"--sheet", &sheet_, "FILE",
                        "Also draw the first images before and after, as .png", "Model"},
                   });
  }

  template <class Real>
  void run_as(Job& job) {
    std::optional<Model<Real>> model;
    if (!saved_model_.empty()) model = load_model<Real>(job);
    Options chosen = model ? model->basis().options() : basis_options();
    chosen.kind = Kind::real;  // A model saved from Python may have the other.
    const Basis<Real> basis(job.source.size(), chosen);
    Images<Real> images(job, basis, basis_.least_squares);
    Observations<Real> observations(images, model_);
    StackOutput output(job, output_.path, job.source.count(), io::native_type<Real>);
    io::OutputFile* const model_file =
        new_model_.empty() ? nullptr : &job.outputs.create(new_model_);
    io::OutputFile* const sheet_file = sheet_.empty() ? nullptr : &job.outputs.create(sheet_);
    if (!model) model = observations.fit();
    if (model_file != nullptr) model_file->append(model->to_bytes());

    BeforeAndAfter<Real> samples;
    const auto visit = [&](std::size_t first, View<Real, 3> pixels, Real* out) {
      samples.keep(pixels, false);
      const View<const Real, 2> multipliers = observations.prepare(first, pixels);
      const View<Real, 2> coefficients = images.expand(pixels);
      model->denoise(coefficients, multipliers, coefficients);
      basis.synthesize(coefficients, {out, pixels.shape()});
      samples.keep({out, pixels.shape()}, true);
    };
    images.stream("denoise", visit, &output.writer(), detail::square<std::size_t>(basis.size()));
    if (sheet_file != nullptr) samples.write(basis.size(), *sheet_file);
    if (observations.uses_ctfs()) output.ctf_state = io::CtfState::corrected;
    output.finish();
  }

 private:
  void check_usage() const override {
    if (!sheet_.empty() && io::format_of_name(sheet_) != io::Format::png)
      reject("--sheet ", sheet_.string(), " must end in .png");
    const bool shapes_a_model = basis_.eps || basis_.bandlimit || basis_.radius ||
                                basis_.max_order || model_.noise_variance || model_.white;
    if (!saved_model_.empty() && shapes_a_model) {
      reject(
          "--model brings its own basis and noise; leave out --eps, --bandlimit, --radius, "
          "--max-order, --noise-variance and --white");
    }
  }

  template <class Real>
  Model<Real> load_model(Job& job) const {
    const int threads = detail::checked_threads("denoise", common_.threads);
    job.outputs.protect({saved_model_});
    io::InputFile file(saved_model_);
    try {
      // A stack given by mistake should not be read to its end.
      Model<Real> model =
          Model<Real>::from_bytes(file.head(4) == "FDHT" ? file.contents() : "", threads);
      if (model.basis().size() != job.source.size()) {
        reject("it is for images of size ", model.basis().size(), ", but these have size ",
               job.source.size(), "; fit a model to them");
      }
      const std::optional<double> pixel_size = job.source.pixel_size();
      if (model.pixel_size && pixel_size && !io::same_pixel_size(*model.pixel_size, *pixel_size)) {
        job.console.warn(text(saved_model_.string(), ": it is for pixels of ", *model.pixel_size,
                              " Å, but these are ", *pixel_size, " Å"));
      }
      return model;
    } catch (const std::invalid_argument& error) {
      io::fail(saved_model_, error.what());
    }
  }

  ModelFlags model_;
  Path saved_model_, new_model_, sheet_;
};

}  // namespace

std::unique_ptr<Command> denoise_command() { return std::make_unique<Denoise>(); }

}  // namespace fdht::cli
