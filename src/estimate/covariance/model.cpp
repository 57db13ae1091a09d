#include <algorithm>
#include <array>

#include "estimate/archive.hpp"
#include "estimate/covariance/contrast.hpp"
#include "estimate/covariance/wiener.hpp"
#include "fdht/covariance.hpp"
#include "pixels/domain.hpp"
#include "support/arguments.hpp"
#include "support/parallel.hpp"

namespace fdht {
namespace {

constexpr std::string_view model_magic = "FDHTMODL";
// A model has the lowest version that can describe it, so that older programs go on reading it.
constexpr int model_with_record = 2, model_with_domain = 3;

void check_rank(std::string_view call, std::size_t count, const detail::Fit& fit) {
  if (count <= fit.eigenvalues.size()) return;
  detail::reject(call, ": ", count, " components were asked for, but the model has ",
                 fit.eigenvalues.size(), "; ask for that many at most");
}

/// Calls visit(index of a function, the component's value there) where that may be nonzero.
template <class Visit>
void for_each_entry(const detail::Fit& fit, std::size_t component, const Visit& visit) {
  const int order = fit.orders[component];
  const double* value = fit.vectors[component];
  for (const int i : order < 0 ? fit.layout.sines(-order) : fit.layout.cosines(order))
    visit(i, *value++);
}

}  // namespace

template <class Real>
Model<Real>::Model(const Basis<Real>& basis, detail::Fit fit) : basis_(basis) {
  auto stored = std::make_shared<detail::Fit>(std::move(fit));
  stored->rank_components();
  fit_ = std::move(stored);
  prior_ = std::make_shared<const detail::WienerPrior>(*fit_);
}

template <class Real>
Model<Real> Model<Real>::trimmed() const {
  const std::span<const double> roots = basis_.roots();
  double last = std::ranges::min(roots);
  for (int order = 0; order <= fit_->layout.max_order(); ++order) {
    if (const int used = fit_->used_functions(order); used > 0)
      last = std::max(last, roots[fit_->layout.cosines(order)[used - 1]]);
  }
  Options options = basis_.options();
  // A judgement: cutting less than 5% of the band saves less than a new basis costs.
  constexpr double worth_cutting = 0.95;
  if (last > worth_cutting * *options.bandlimit) return *this;
  options.bandlimit = last * (1 + 1e-12);  // The last root must survive rounding.
  const Basis<Real> basis(basis_.shape(), options);

  detail::Fit fit{detail::Blocks(basis)};
  const auto within = [&](const std::vector<double>& values) {
    std::vector<double> kept;
    for (std::size_t i = 0; i < basis.count(); ++i) {
      const int n = basis.n()[i];
      kept.push_back(
          values[(n < 0 ? fit_->layout.sines(-n) : fit_->layout.cosines(n))[basis.k()[i] - 1]]);
    }
    return kept;
  };
  fit.mean = within(fit_->mean);
  fit.noise_variance = within(fit_->noise_variance);
  for (int order = 0; order <= fit.layout.max_order(); ++order) {
    const auto& [values, vectors] = fit_->blocks[order];
    fit.blocks.push_back(
        {values, with_columns(vectors, static_cast<int>(fit.layout.cosines(order).size()))});
  }
  fit.warnings = fit_->warnings;
  Model model(basis, std::move(fit));
  model.pixel_size = pixel_size;
  model.record = record;
  return model;
}

template <class Real>
std::span<const double> Model<Real>::mean() const {
  return fit_->mean;
}

template <class Real>
std::span<const double> Model<Real>::noise_variance() const {
  return fit_->noise_variance;
}

template <class Real>
std::span<const double> Model<Real>::eigenvalues() const {
  return fit_->eigenvalues;
}

template <class Real>
std::span<const int> Model<Real>::orders() const {
  return fit_->orders;
}

template <class Real>
std::span<const std::string> Model<Real>::warnings() const {
  return fit_->warnings;
}

template <class Real>
void Model<Real>::components(View<Real, 2> out) const {
  detail::Check("components", basis_, out.shape(0)).rows("the outputs", out);
  check_rank("components", out.shape(0), *fit_);
  std::fill(out.begin(), out.end(), 0);
  for (std::size_t component = 0; component < out.shape(0); ++component) {
    for_each_entry(*fit_, component,
                   [&](int i, double value) { out[component][i] = static_cast<Real>(value); });
  }
}

template <class Real>
void Model<Real>::project(View<const Real, 2> coefficients, View<Real, 2> scores) const {
  const std::size_t count = coefficients.shape(0);
  const detail::Check check("project", basis_, count);
  check.rows("coefficients", coefficients);
  check.shape("scores", scores.shape(), {count, scores.shape(1)});
  check.apart(coefficients, scores);
  check_rank("project", scores.shape(1), *fit_);
  detail::parallel_for(
      count, detail::threads_for_rows(basis_, count), [&](std::size_t image, int /*worker*/) {
        const Real* const y = coefficients[image].data();
        for (std::size_t component = 0; component < scores.shape(1); ++component) {
          double sum = 0;
          for_each_entry(*fit_, component,
                         [&](int i, double value) { sum += value * (y[i] - fit_->mean[i]); });
          scores[image][component] = static_cast<Real>(sum);
        }
      });
}

template <class Real>
void Model<Real>::denoise(View<const Real, 2> coefficients, View<const Real, 2> multipliers,
                          View<Real, 2> out) const {
  const std::size_t count = coefficients.shape(0);
  const detail::Check check("denoise", basis_, count);
  check.rows("coefficients", coefficients);
  check.rows("the outputs", out);
  check.optional_multipliers(multipliers);
  check.apart(multipliers, out);
  if (coefficients.data() != out.data()) check.apart(coefficients, out);

  constexpr int work_per_row = 3;  // A rough judgement, which only sets the number of threads.
  prior_->filter(coefficients, multipliers, out,
                 detail::threads_for_rows(basis_, work_per_row * count));
}

template <class Real>
void Model<Real>::denoise_with_contrast(View<const Real, 2> coefficients,
                                        View<const Real, 2> multipliers, View<Real, 2> out,
                                        std::span<Real> contrasts) const {
  const std::size_t count = coefficients.shape(0);
  detail::Check("denoise", count).shape("contrasts", std::array{contrasts.size()}, {count});
  detail::check_has_contrast(basis_.options());
  const detail::Contrast contrast(*fit_, basis_.roots());
  Model(basis_, contrast.refined()).denoise(coefficients, multipliers, out);
  for (std::size_t image = 0; image < count; ++image)
    contrasts[image] = contrast.of(out[image].data());
}

template <class Real>
std::string Model<Real>::to_bytes() const {
  const double stored_size = pixel_size.value_or(0);
  detail::Check("Model", 0).not_negative("pixel_size", stored_size);
  const bool is_plain = detail::is_plain_disk(basis_.shape(), basis_.options());
  const int plain_version = record ? model_with_record : 1;
  detail::ArchiveWriter writer(model_magic, is_plain ? plain_version : model_with_domain,
                               basis_.size(), basis_.options(), 8 * sizeof(Real));
  if (!is_plain) writer.domain(basis_.shape(), basis_.options());
  writer.numbers(std::array{stored_size});
  writer.numbers(fit_->mean);
  writer.numbers(fit_->noise_variance);
  for (const detail::Eigenpairs& block : fit_->blocks) {
    writer.integer(block.vectors.rows);
    writer.numbers(block.values);
    writer.numbers(block.vectors.values);
  }
  writer.integer(std::ssize(fit_->warnings));
  for (const std::string& warning : fit_->warnings) writer.string(warning);
  if (!is_plain) writer.integer(record ? 1 : 0);
  if (record) {
    detail::Check("Model", 0).not_negative("record.deviation", record->deviation);
    for (const bool flag :
         {record->centred, record->repaired, record->no_ctf, record->least_squares})
      writer.integer(flag ? 1 : 0);
    writer.numbers(std::array{record->deviation});
  }
  return std::move(writer).finish();
}

template <class Real>
Model<Real> Model<Real>::from_bytes(std::string_view bytes, std::optional<int> threads) {
  detail::ArchiveReader reader(bytes, model_magic, model_with_domain, "model");
  if (reader.version >= model_with_domain) reader.domain();
  const Basis<Real> basis(reader.shape, reader.options(detail::precision_of<Real>, threads));
  const auto positive_numbers = [&](std::size_t count) {
    std::vector<double> values = reader.numbers(count);
    reader.require(std::all_of(values.begin(), values.end(), [](double x) { return x > 0; }),
                   "a variance is not positive");
    return values;
  };

  const double stored_size = reader.numbers(1)[0];
  detail::Fit fit{detail::Blocks(basis)};
  fit.mean = reader.numbers(basis.count());
  fit.noise_variance = positive_numbers(basis.count());
  for (int order = 0; order <= fit.layout.max_order(); ++order) {
    const int size = static_cast<int>(fit.layout.cosines(order).size());
    const int rank = static_cast<int>(reader.integer(0, size));
    fit.blocks.push_back({positive_numbers(rank), detail::Matrix(rank, size)});
    std::vector<double>& vectors = fit.blocks.back().vectors.values;
    vectors = reader.numbers(vectors.size());
  }
  fit.warnings.resize(reader.integer(0, 100));
  for (std::string& warning : fit.warnings) warning = reader.string();

  Model model(basis, std::move(fit));
  const auto flag = [&] { return reader.integer(0, 1) == 1; };
  if (reader.version >= model_with_domain ? flag() : reader.version == model_with_record)
    model.record = {flag(), flag(), flag(), flag(), reader.numbers(1)[0]};
  reader.finish();
  if (stored_size > 0) model.pixel_size = stored_size;
  return model;
}

template class Model<float>;
template class Model<double>;

}  // namespace fdht
