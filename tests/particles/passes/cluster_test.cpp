#include "fdht/cluster.hpp"

#include <sstream>

#include "fdht/classify.hpp"
#include "particles/folder.hpp"

namespace fdht::test {
namespace {

// Programs for 0.2.0 may hold options as constants, so what needs memory is passed apart from them.
static_assert(std::is_trivially_destructible_v<ModelOptions> &&
              std::is_trivially_destructible_v<ClassifyOptions> &&
              std::is_trivially_destructible_v<ParticleAlignOptions>);

using OnACluster = InAFolder;
using Results = std::vector<std::string_view>;

/// Runs each part by itself, as a worker would. `spoil` may change the list of results.
Cluster in_parts(const Particles& particles, const std::function<void(Results&)>& spoil = {}) {
  const auto run = [=](const std::string& plan, const std::vector<Cluster::Part>& parts) {
    std::vector<std::string> results;
    for (const Cluster::Part& part : parts)
      results.push_back(Pass(plan).run(particles.slice(part.first, part.count), part));
    Results views(results.begin(), results.end());
    if (spoil) spoil(views);
    return Pass(plan).merge(views);
  };
  return {run, 25};
}

TEST_F(OnACluster, DenoisingGivesTheImagesOfOneProcess) {
  const Particles particles("a.star");
  const Model<double> model = pca<double>(particles);
  const Model<double> merged = pca<double>(particles, {}, {}, {}, in_parts(particles));
  ASSERT_EQ(merged.eigenvalues().size(), model.eigenvalues().size());
  EXPECT_NEAR(merged.eigenvalues()[0] / model.eigenvalues()[0], 1, 1e-12);

  denoise(particles, {"whole.mrcs"}, model, {}, {}, {.sheet = "whole.png"});
  std::vector<std::filesystem::path> written;
  denoise(particles, {"b.star"}, model, {},
          {.written = [&](const auto& paths) { written = paths; }}, {.sheet = "b.png"},
          in_parts(particles));
  EXPECT_EQ(written, (std::vector<std::filesystem::path>{"b.star", "b.png", "b_0001.mrcs",
                                                         "b_0002.mrcs", "b_0003.mrcs"}));
  EXPECT_EQ(pixels_of(Particles("b.star")), pixels_of(Particles("whole.mrcs")));
  const auto contents = [](const char* name) {
    return (std::ostringstream() << std::ifstream(name).rdbuf()).str();
  };
  EXPECT_EQ(contents("b.png"), contents("whole.png"));
}

TEST_F(OnACluster, ClassificationGivesThePosesOfOneProcess) {
  const Particles particles("a.star");
  const Classification local = classify(particles, 2, {}, {.passes = 2});
  const Classification merged =
      classify(particles, 2, {}, {.passes = 2}, {}, {}, {}, in_parts(particles));
  EXPECT_EQ(merged.labels, local.labels);
  EXPECT_EQ(merged.angles, local.angles);
}

TEST_F(OnACluster, ACallThatIsStoppedAfterItsWorkersLeavesNoFile) {
  const Particles particles("a.star");
  bool is_stopped = false;
  const Monitor monitor{.poll = [&] {
    if (is_stopped) throw std::range_error("stop");
  }};
  const Cluster cluster = in_parts(particles, [&](Results& /*results*/) { is_stopped = true; });
  EXPECT_THROW(denoise(particles, {"b.star"}, pca(particles), {}, monitor, {}, cluster),
               std::range_error);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator("."), {}), 2);
}

TEST_F(OnACluster, APartThatIsLostRepeatedOrMisplacedIsRefused) {
  const Particles particles("a.star");
  const std::vector<std::function<void(Results&)>> spoilers = {
      [](Results& results) { results.pop_back(); },
      [](Results& results) { results.erase(results.begin()); },
      [](Results& results) { results[1] = results[0]; },
      [](Results& results) { std::swap(results[0], results[1]); },
      [](Results& results) { results[1].remove_suffix(8); },
      [](Results& results) { results.clear(); }};
  for (const auto& spoil : spoilers)
    EXPECT_THROW(pca(particles, {}, {}, {}, in_parts(particles, spoil)), std::invalid_argument);
  for (const Particles& others : {Particles("a.star", {.box = 12}), Particles("a.mrcs"),
                                  Particles("a.star", {.images = {{2, 60}, 1}})})
    EXPECT_THROW(pca(particles, {}, {}, {}, in_parts(others)), std::invalid_argument);
  EXPECT_THROW(denoise(particles, {}, {}, {}, {}, in_parts(particles)), std::invalid_argument);
  EXPECT_THROW(Pass("not a plan"), std::invalid_argument);
}

}  // namespace
}  // namespace fdht::test
