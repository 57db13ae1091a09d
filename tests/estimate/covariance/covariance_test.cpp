// These tests use coefficients drawn from a known Gaussian. The Python tests cover simulated
// particles.
#include "helpers.hpp"

namespace fdht::test {
namespace {

/// A mean, and one component each at orders 0 and ±2, under CTFs and unit noise.
template <class Real>
struct Sample {
  Sample(const Basis<Real>& basis, std::size_t count, bool filtered = true)
      : mean(basis.count()),
        directions(3, Values(basis.count())),
        filters(count * basis.count(), 1) {
    for (std::size_t i = 0; i < basis.count(); ++i) {
      const int n = basis.n()[i];
      const int k = basis.k()[i];
      if (n == 0) mean[i] = 6.0 / k;
      if (k <= 4 && (n == 0 || std::abs(n) == 2))
        directions[n == 0 ? 0 : n < 0 ? 1 : 2][i] = k % 2 == 0 ? 0.5 : -0.5;
    }
    std::vector<Ctf> ctfs;
    for (std::size_t i = 0; i < count; ++i)
      ctfs.push_back({3, 1e4 + std::fmod(6180 * static_cast<double>(i), 2e4)});
    if (filtered) basis.ctf(ctfs, as_rows(basis, filters));

    const Values scores = white_noise(3 * count, 1);
    const Values noise = white_noise(count * basis.count(), 2);
    for (std::size_t at = 0; at < noise.size(); ++at) {
      const std::size_t i = at % basis.count();
      const Complex* const score = &scores[at / basis.count() * 3];
      clean.push_back(mean[i] + 10.0 * score[0] * directions[0][i] +
                      5.0 * (score[1] * directions[1][i] + score[2] * directions[2][i]));
      observed.push_back(static_cast<Real>(filters[at] * clean[at].real() + noise[at].real()));
    }
  }

  Values mean;
  std::vector<Values> directions;
  Values clean;
  std::vector<Real> filters, observed;
};

template <class Real>
Model<Real> fitted(const Basis<Real>& basis, Sample<Real>& sample) {
  Covariance<Real> covariance(basis);
  covariance.add(as_rows(basis, sample.observed), as_rows(basis, sample.filters));
  return covariance.fit(1);
}

template <class Real>
double model_error(const Basis<Real>& basis, std::size_t count) {
  Sample<Real> sample(basis, count);
  const Model<Real> model = fitted(basis, sample);
  EXPECT_EQ(std::vector(model.orders().begin(), model.orders().begin() + 3),
            (std::vector{0, -2, 2}));
  std::vector<Real> components(3 * basis.count());
  model.components(as_rows(basis, components));
  Values found = widened(model.mean());
  Values exact = sample.mean;
  for (std::size_t s = 0; s < 3; ++s) {
    const Values direction = part(widened(components), s, basis.count());
    const double length = std::copysign(std::sqrt(model.eigenvalues()[s]),
                                        inner(direction, sample.directions[s]).real());
    for (const Complex value : direction) found.push_back(length * value);
    for (const Complex value : sample.directions[s]) exact.push_back((s == 0 ? 10.0 : 5.0) * value);
  }
  return relative_error(found, exact);
}

TEST(Covariance, ConvergesToTheKnownOne) {
  for_each_instruction_set([] {
    const Basis<float> basis(22, {.max_order = 4, .order = Order::angular});
    const double few = model_error(basis, 100);
    const double many = model_error(basis, 6400);
    EXPECT_LT(many, 0.03);
    EXPECT_LT(many, few / 3);
  });
}

TEST(Model, DenoisesAndProjectsByTheirFormulas) {
  for_each_instruction_set([] {
    const Basis<double> basis(22, {.max_order = 4});
    Sample<double> sample(basis, 500);
    const Model<double> model = fitted(basis, sample);
    const std::size_t m = basis.count();
    const std::size_t rank = model.eigenvalues().size();
    std::vector<double> denoised(sample.observed.size());
    std::vector<double> components(rank * m);
    std::vector<double> scores(500 * rank);
    model.denoise(as_rows(basis, sample.observed), as_rows(basis, sample.filters),
                  as_rows(basis, denoised));
    model.components(as_rows(basis, components));
    model.project(as_rows(basis, denoised), {scores, {500, rank}});
    EXPECT_LT(relative_error(widened(denoised), sample.clean), 0.35);

    // The estimate lies in the model's span, where prior and data pull equally hard.
    Values rebuilt = widened(model.mean());
    for (std::size_t s = 0; s < rank; ++s) {
      double pull = 0;
      for (std::size_t i = 0; i < m; ++i) {
        pull += components[s * m + i] * sample.filters[i] *
                (sample.observed[i] - sample.filters[i] * denoised[i]);
        rebuilt[i] += scores[s] * components[s * m + i];
      }
      EXPECT_NEAR(scores[s] / model.eigenvalues()[s], pull, 1e-9);
    }
    EXPECT_LE(relative_error(rebuilt, part(widened(denoised), 0, m)), 1e-12);
  });
}

/// The filter takes images in the lanes of its vectors, which must not affect each other.
template <class Real>
void expect_denoised_as_if_alone() {
  const Basis<Real> basis(22, {.max_order = 4, .threads = 1});
  Sample<Real> sample(basis, 300);
  const Model<Real> model = fitted(basis, sample);
  const std::size_t m = basis.count(), count = 37, spoilt = 5;
  for (const std::size_t filter_rows : {count, std::size_t{1}}) {
    std::vector<Real> rows(&sample.observed[0], &sample.observed[count * m]), together(count * m);
    std::fill_n(&rows[spoilt * m], m, static_cast<Real>(1e30));
    model.denoise(as_rows(basis, rows), {sample.filters.data(), {filter_rows, m}},
                  as_rows(basis, together));
    for (std::size_t i = 0; i < count; ++i) {
      if (i == spoilt) continue;
      std::vector<Real> alone(m);
      model.denoise({&rows[i * m], {1, m}}, {&sample.filters[i % filter_rows * m], {1, m}},
                    as_rows(basis, alone));
      EXPECT_EQ(largest_error(part(widened(together), i, m), widened(alone)), 0) << i;
    }
  }
}

TEST(Model, DenoisesEachImageAsIfAlone) {
  for_each_instruction_set([] {
    expect_denoised_as_if_alone<float>();
    expect_denoised_as_if_alone<double>();
  });
}

TEST(Model, EndsWithTheSignalAndIsTheSameOnceTrimmed) {
  // Only the mean reaches far, and it sinks below the noise of 400 images at about k = 40.
  const Basis<float> basis(256, {.max_order = 3, .order = Order::angular});
  Sample<float> sample(basis, 400);
  const Model<float> model = fitted(basis, sample);
  const Model<float> trimmed = model.trimmed();
  const Basis<float>& narrow = trimmed.basis();
  EXPECT_GT(*narrow.options().bandlimit, 10 * pi);
  EXPECT_LT(*narrow.options().bandlimit, 100 * pi);

  const auto within = [&](const std::vector<float>& rows) {
    std::vector<float> kept;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (basis.roots()[i % basis.count()] <= *narrow.options().bandlimit) kept.push_back(rows[i]);
    }
    return kept;
  };
  std::vector<float> few = within(sample.observed), filters = within(sample.filters);
  const auto contrasts = [](const Model<float>& by, std::vector<float> rows, std::vector<float> h) {
    std::vector<float> found(400);
    const View<float, 2> view = as_rows(by.basis(), rows);
    by.denoise_with_contrast(view, as_rows(by.basis(), h), view, found);
    return widened(found);
  };
  EXPECT_LE(relative_error(contrasts(trimmed, few, filters),
                           contrasts(model, sample.observed, sample.filters)),
            1e-6);
  trimmed.denoise(as_rows(narrow, few), as_rows(narrow, filters), as_rows(narrow, few));
  const View<float, 2> all = as_rows(basis, sample.observed);
  model.denoise(all, as_rows(basis, sample.filters), all);
  EXPECT_LE(relative_error(widened(few), widened(within(sample.observed))), 1e-6);
  EXPECT_NEAR(norm(widened(few)) / norm(widened(all)), 1, 1e-6);
}

TEST(Covariance, MergesAndTravelsAsBytes) {
  const Basis<double> basis(16);
  Sample<double> sample(basis, 100, false);
  const View<double, 2> rows = as_rows(basis, sample.observed);
  Covariance<double> first(basis);
  Covariance<double> second = first;
  first.add(rows.slice(0, 37));
  second.add(rows.slice(37, 63), as_rows(basis, sample.filters).slice(0, 1));
  first.merge(Covariance<double>::from_bytes(basis, second.to_bytes()));
  EXPECT_EQ(first.count(), 100);

  const Model<double> whole = fitted(basis, sample);
  const Model<float> copy = Model<float>::from_bytes(first.fit(1).to_bytes());
  EXPECT_LE(relative_error(widened(copy.eigenvalues()), widened(whole.eigenvalues())), 1e-12);
  EXPECT_LE(relative_error(widened(copy.mean()), widened(whole.mean())), 1e-12);
  expect_rejection([&] { first.merge(Covariance<double>(Basis<double>(18))); },
                   {"144 functions", "same basis"});
}

TEST(Model, RefusesDamagedBytes) {
  const Basis<float> basis(8);
  Sample<float> sample(basis, 20);
  const std::string bytes = fitted(basis, sample).to_bytes();
  for (std::size_t i = 0; i < bytes.size(); i += 7) {
    std::string changed = bytes;
    changed[i] ^= 4;
    EXPECT_THROW(Model<float>::from_bytes(changed), std::invalid_argument);
    EXPECT_THROW(Model<float>::from_bytes(bytes.substr(0, i)), std::invalid_argument);
  }
  expect_rejection([&] { Model<float>::from_bytes(std::string(bytes).replace(8, 1, "\4")); },
                   {"version 4", "upgrade"});
}

TEST(Covariance, WarnsOrRefusesWhenTheImagesSayTooLittle) {
  const Basis<double> basis(32);
  const auto warnings = [&](std::vector<double> values, std::vector<double> filter) {
    Covariance<double> covariance(basis);
    covariance.add(as_rows(basis, values), as_rows(basis, filter));
    const Model<double> model = covariance.fit(1);
    model.denoise(as_rows(basis, values), as_rows(basis, filter), as_rows(basis, values));
    EXPECT_LT(norm(widened(values)), 1e4);
    return testing::PrintToString(std::vector(model.warnings().begin(), model.warnings().end()));
  };
  const std::vector<double> ones(basis.count(), 1);
  std::vector<double> ctf(basis.count());
  basis.ctf(std::vector<Ctf>{{3, 2e4}}, as_rows(basis, ctf));
  const std::vector<double> noise = narrowed<double>(white_noise(100 * basis.count(), 1));
  EXPECT_TRUE(warnings(ones, ones).find("only 1 images") != std::string::npos);
  EXPECT_TRUE(warnings(noise, ctf).find("different defoci") != std::string::npos);
  EXPECT_TRUE(warnings(noise, std::vector<double>(basis.count())).find("all but remove") !=
              std::string::npos);
  EXPECT_TRUE(warnings(std::vector<double>(noise.size()), ones).find("no component") !=
              std::string::npos);

  Covariance<double> covariance(basis);
  expect_rejection([&] { covariance.fit(1); }, {"no images"});
  covariance.add({ones, {1, basis.count()}});
  expect_rejection([&] { covariance.fit(0); }, {"noise_variance is 0"});
  ctf[5] = not_a_number;
  expect_rejection([&] { covariance.add(as_rows(basis, ctf)); }, {"coefficients[0, 5] is nan"});
  EXPECT_EQ(covariance.count(), 1);
}

}  // namespace
}  // namespace fdht::test
