// The command pca: fits a model, and writes it with its eigenimages and the particles' scores.
#include "draw/sheet.hpp"
#include "io/formats.hpp"
#include "particles/passes/pca/covariance_pass.hpp"
#include "particles/write/image_output.hpp"

namespace fdht::detail {
namespace {

/// The files that pca's output stands for. All are null if there is no output.
struct ModelFiles {
  ModelFiles(Job& job, const Path& output) {
    if (output.empty()) return;
    const std::optional<io::Format> format = io::format_of_name(output);
    model = &job.outputs.create(format ? Path(output).replace_extension(".fdht") : output);
    const bool is_png = format == io::Format::png;
    sheet = &job.outputs.create(is_png ? output : Path(output).replace_extension(".png"));
    if (format && !is_png) stack = &job.outputs.create(output);
  }

  io::OutputFile *model = nullptr, *sheet = nullptr, *stack = nullptr;
};

/// Writes the model, and draws its mean and then its first `count` components.
template <class Real>
void write_model(const Source& source, const Model<Real>& model, std::size_t count,
                 const ModelFiles& files) {
  files.model->append(model.to_bytes());
  const Basis<Real>& basis = model.basis();
  const std::size_t size = basis.size();
  std::vector<Real> values(model.mean().begin(), model.mean().end());
  values.resize((count + 1) * basis.count());
  const View<Real, 2> rows(values, {count + 1, basis.count()});
  model.components(rows.slice(1, count));

  std::unique_ptr<io::StackWriter> writer;
  if (files.stack != nullptr) writer = create_stack_like<Real>(source, count + 1, *files.stack);
  constexpr std::size_t narrow = 6, wide = 20, most_rows = 10;  // A tall sheet is made wide.
  io::Sheet sheet(basis.size(), count < narrow * most_rows ? narrow : wide);
  std::vector<Real> image(size * size);
  for (std::size_t i = 0; i <= count; ++i) {
    basis.synthesize(rows.slice(i, 1), {image, {1, size, size}});
    sheet.add_signed(std::span(image), i == 0 ? "mean"
                                              : text("n=", model.orders()[i - 1], ": ",
                                                     rounded(model.eigenvalues()[i - 1])));
    if (writer) writer->append(image);
  }
  sheet.write(*files.sheet);
  if (writer) writer->finish();
}

/// The scores are those of the denoised images, in which the CTF no longer shows.
template <class Real>
void write_scores(ParticleJob& job, const Recipe<Real>& recipe, const Model<Real>& model,
                  std::size_t count, io::OutputFile& file) {
  const auto writer = create_npy(file, std::array{job.set.count(), count}, io::native_type<Real>,
                                 io::Channels::grey);
  const auto score = [&](const Prepared<Real>& batch, std::size_t /*first*/, Real* out) {
    model.denoise(batch.coefficients, batch.multipliers, batch.coefficients);
    model.project(batch.coefficients, {out, {batch.count(), count}});
  };
  stream(job.whole(), recipe.with_basis(model.basis()),
         {.name = "scores", .writer = writer.get(), .out_values = count}, score)
      .report(job, recipe.steps);
}

}  // namespace
}  // namespace fdht::detail

namespace fdht {

void PcaFiles::check() const {
  using namespace detail;
  if (io::format_of_name(output.path)) io::stack_format(output.path);  // It refuses a table's name.
  constexpr int most_components = 1000;                                // A sheet holds no more.
  if (components && (*components < 1 || *components > most_components))
    reject("`components` is ", *components, "; give 1 to ", most_components);
  if (!scores.empty() && io::format_of_name(scores) != io::Format::npy)
    reject("`scores` is ", scores.string(), ", but must end in .npy");
}

template <class Real>
Model<Real> pca(const Particles& particles, const ModelOptions& options, const Monitor& monitor,
                const PcaFiles& files, const Cluster& cluster) {
  using namespace detail;
  files.check();
  check_cluster(cluster);
  ParticleJob job(particles, monitor, files.output);
  const ModelFiles claimed(job, files.output.path);
  const Basis<Real> basis = job.basis<Real>(options.basis);
  const Recipe<Real> recipe = job.recipe(basis, model_steps(job, options));
  warn_of_noisy_rims(basis.options(), job.reporter);
  io::OutputFile* const scores = files.scores.empty() ? nullptr : &job.outputs.create(files.scores);

  Model<Real> model = fit_model(job, recipe, options, cluster);
  constexpr int usual_components = 23;  // With the mean, they fill four rows of the sheet.
  const auto count = std::min<std::size_t>(files.components.value_or(usual_components),
                                           model.eigenvalues().size());
  if (scores != nullptr) write_scores(job, recipe, model.trimmed(), count, *scores);
  if (claimed.model != nullptr) write_model(job.set.source(), model, count, claimed);
  job.commit();
  return model;
}

template Model<float> pca(const Particles&, const ModelOptions&, const Monitor&, const PcaFiles&,
                          const Cluster&);
template Model<double> pca(const Particles&, const ModelOptions&, const Monitor&, const PcaFiles&,
                           const Cluster&);

}  // namespace fdht
