#include "particles/folder.hpp"

namespace fdht::test {
namespace {

using Passes = InAFolder;

TEST_F(Passes, AreTheEstimatorsOnFlippedImages) {
  const Basis<float> basis(size);
  const View<float, 3> flipped(images, {count, size, size});
  flip_phases(flipped, ctfs, flipped);
  std::vector<float> values(count * basis.count());
  std::vector<float> filters = values;
  basis.analyze(flipped, as_rows(basis, values));
  basis.ctf(ctfs, as_rows(basis, filters));
  for (float& filter : filters) filter = std::abs(filter);

  // What varies in these images is one pixel, which would be repaired.
  const Particles particles("a.star", {.no_repair = true});
  std::vector<float> coefficients(values.size());
  std::vector<float> multipliers(values.size());
  particles.coefficients(basis, as_rows(basis, coefficients), as_rows(basis, multipliers));
  EXPECT_EQ(coefficients, values);
  EXPECT_EQ(multipliers, filters);

  Covariance<float> covariance(basis);
  covariance.add(as_rows(basis, values), as_rows(basis, filters));
  Model<float> model = covariance.fit(1.5);
  model.pixel_size = 5;
  model.record = FitRecord{.repaired = false};
  ASSERT_GT(model.eigenvalues().size(), 5);
  EXPECT_EQ(pca(particles, {.noise_variance = 1.5}).to_bytes(), model.to_bytes());

  model.denoise(as_rows(basis, values), as_rows(basis, filters), as_rows(basis, values));
  basis.synthesize(as_rows(basis, values), flipped);
  EXPECT_EQ(denoise(particles, {}, {.noise_variance = 1.5}), images);
  EXPECT_TRUE(denoise(particles, {"b.mrcs"}, model).empty());
  EXPECT_EQ(pixels_of(Particles("b.star")), images);

  EXPECT_THROW(denoise(particles, {"b.mrcs"}, model), DataError);
  EXPECT_THROW(denoise(particles, {}, model, {.white = true}), std::invalid_argument);
  EXPECT_THROW(pca(particles, {.basis = {.kind = Kind::complex}}), std::invalid_argument);
  EXPECT_THROW(pca(particles.slice(0, 0)), std::invalid_argument);
}

TEST_F(Passes, RepairOnceForBothOfTheirPasses) {
  std::vector<std::string> said;
  denoise(Particles("a.star"), {}, {.basis = {.threads = 3}},
          {.message = [&](Topic topic, const std::string& text) {
            if (topic == Topic::data) said.push_back(text);
          }});
  ASSERT_EQ(said.size(), 1);
  EXPECT_NE(said[0].find("hot or dead pixels"), std::string::npos);
}

TEST_F(Passes, AlignAndAverage) {
  const Particles particles("a.star", {.no_repair = true});
  const AlignedParticles<float> aligned = align_particles(
      particles, View<const float, 3>(images.data(), {3, size, size}), {}, {.no_ctf = true});
  for (std::size_t row = 0; row < 3; ++row) {
    EXPECT_EQ(aligned.references[row], row);
    EXPECT_NEAR(aligned.alignments[row].angle, 0, 1e-4);
    EXPECT_NEAR(aligned.alignments[row].score, 1, 1e-4);
  }

  const ClassAverages<double> averages = class_averages<double>(particles.slice(0, 5));
  EXPECT_EQ(averages.classes, std::vector({6, 7}));
  EXPECT_EQ(averages.counts, std::vector<std::size_t>({2, 3}));
  EXPECT_EQ(averages.images.size(), 2 * area);
}

TEST_F(Passes, ReportAndCanBeStopped) {
  // Enough for several batches, so that reading and writing are under way.
  const Particles many =
      Particles("a.star", {.no_repair = true}).select(std::vector<std::size_t>(8300, 0));
  const Model<float> model = pca(Particles("a.star"), {.basis = {.bandlimit = 4}});
  std::vector<std::size_t> steps;
  struct Stop {};
  const auto progress = [&](std::string_view stage, std::size_t done, std::size_t total) {
    EXPECT_EQ(stage, "denoise");
    steps.push_back(done);
    if (done == total) throw Stop();
  };
  EXPECT_THROW(denoise(many, {"b.mrcs"}, model, {}, {.progress = progress}), Stop);
  EXPECT_EQ(steps, std::vector<std::size_t>({0, 8192, 8300}));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator("."), {}), 2);

  std::vector<Topic> topics;
  pca(many.slice(0, 3), {},
      {.message = [&](Topic topic, const auto& /*text*/) { topics.push_back(topic); }});
  EXPECT_EQ(std::vector(topics.begin(), topics.begin() + 2),
            std::vector({Topic::note, Topic::model}));
}

}  // namespace
}  // namespace fdht::test
