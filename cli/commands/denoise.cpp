#include "particles/passes/denoise/denoise.hpp"
#include "draw/sheet.hpp"
#include "image_command.hpp"
#include "particles/set/reader.hpp"

namespace fdht::cli {
namespace {

/// Draws the first few images, each above its denoised self.
template <class Real>
class BeforeAndAfter {
 public:
  void keep(View<const Real, 3> denoised) {
    constexpr std::size_t most = 6;
    for (std::size_t i = 0; i < denoised.shape(0) && kept_.size() < most; ++i)
      kept_.emplace_back(denoised[i].begin(), denoised[i].end());
  }

  void write(const detail::ParticleSet& set, io::OutputFile& file) const {
    io::Sheet sheet(set.size(), static_cast<int>(kept_.size()));
    detail::Reader reader(set);
    std::vector<Real> stored(kept_[0].size());
    for (std::size_t i = 0; i < kept_.size(); ++i) {
      reader.read(i, 1, stored.data());
      sheet.add(std::span(stored), text("image ", i + 1));
    }
    for (const std::vector<Real>& image : kept_) sheet.add(std::span(image), "denoised");
    sheet.write(file);
  }

 private:
  std::vector<std::vector<Real>> kept_;
};

class Denoise : public ImageCommand<Denoise> {
 public:
  Denoise()
      : ImageCommand("denoise", "Remove noise and the CTF with the images' own covariance",
                     "fdht denoise particles.star -o clean.mrcs --sheet clean.png"),
        model_(*this) {
    options.insert(
        options.end(),
        {
            {"--model", &saved_model_, "FILE", "Apply this model, with its basis and noise",
             "Model"},
            {"--save-model", &new_model_, "FILE", "Also write the model", "Model"},
            {"--keep-centred", &model_.keep_centred, "",
             "Leave the results centred, with origins of 0", "Model"},
            {"--contrast", &model_.contrast, "",
             "Estimate each particle's contrast, as fdhtContrast in the STAR file", "Model"},
            {"--sheet", &sheet_, "FILE", "Also draw the first images before and after, as .png",
             "Model"},
        });
  }

  template <class Real>
  void run_as(Job& job) {
    std::optional<Model<Real>> model;
    if (!saved_model_.empty()) model = detail::load_model<Real>(job, saved_model_, common_.threads);
    detail::Denoiser<Real> denoiser(job, {output_.path}, model_.options(basis_, common_.threads),
                                    model, new_model_);
    io::OutputFile* const sheet_file = sheet_.empty() ? nullptr : &job.outputs.create(sheet_);
    BeforeAndAfter<Real> samples;
    denoiser.run([&](View<const Real, 3> denoised) { samples.keep(denoised); });
    if (sheet_file != nullptr) samples.write(job.set, *sheet_file);
  }

 private:
  void check_usage() const override {
    if (!sheet_.empty() && io::format_of_name(sheet_) != io::Format::png)
      reject("--sheet ", sheet_.string(), " must end in .png");
    if (!saved_model_.empty())
      detail::check_options_beside_model(model_.options(basis_, common_.threads));
  }

  ModelFlags model_;
  Path saved_model_, new_model_, sheet_;
};

}  // namespace

std::unique_ptr<Command> denoise_command() { return std::make_unique<Denoise>(); }

}  // namespace fdht::cli
