// The pass that writes the Wiener estimate of each image, from a model.
#pragma once

#include "fdht/passes.hpp"
#include "particles/passes/common/four_steps.hpp"
#include "particles/write/star_output.hpp"

namespace fdht::detail {

template <class Real>
class DenoisePass {
 public:
  static constexpr std::string_view name =
      std::is_same_v<Real, float> ? "denoise in float32" : "denoise in float64";
  /// The stack that a worker writes. It is empty in the caller's own process.
  using Input = Path;
  struct Result {
    friend void fields(auto& io, Result& result) {
      io(result.contrasts, result.first_images, result.log);
    }

    std::vector<double> contrasts;   ///< Each image's contrast, if the options ask for them.
    std::vector<Real> first_images;  ///< The first few results, if a sheet is wanted.
    PreparationLog log;
  };

  /// In one process, the images go to `writer`.
  DenoisePass(const Recipe<Real>& recipe, const Model<Real>& model, const ModelOptions& options,
              const DenoiseFiles& files, io::StackWriter* writer);
  explicit DenoisePass(const StoredPlan& plan);
  void write_plan(FieldWriter& plan) const {
    plan(model_.to_bytes(), keeps_centred_, finds_contrast_, draws_sheet_);
  }

  Result run(const Part& part, const Path& stack) const;

  Result empty_result() const { return {}; }
  void merge(Result& total, const Result& later) const;

  /// Draws the sheet if there is one, and returns what has changed for the STAR file, which refers
  /// to `total`.
  StarUpdates finish(const ParticleJob& job, const Result& total, io::OutputFile* sheet) const;

 private:
  Result denoise(const Part& part, io::StackWriter& writer) const;
  void move(const Part& part, std::size_t first, View<Real, 3> images) const;
  void keep_for_sheet(std::span<const Real> images, Result& result) const;

  // A StoredPlan is read in the order of these members.
  Model<Real> model_;
  bool keeps_centred_, finds_contrast_, draws_sheet_;
  io::StackWriter* writer_ = nullptr;
  FourierEdit<Real> within_box_{model_.basis().size(), model_.basis().size()};

 public:
  const Recipe<Real> recipe;
};

}  // namespace fdht::detail
