#include "particles/write/image_output.hpp"

#include "fdht/limits.hpp"

namespace fdht::detail {
namespace {

template <class Real>
class MemoryWriter : public io::StackWriter {
 public:
  explicit MemoryWriter(std::vector<Real>& pixels) : pixels_(pixels) {}

  void append(std::span<const float> more) override {
    pixels_.insert(pixels_.end(), more.begin(), more.end());
  }
  void append(std::span<const double> more) override {
    pixels_.insert(pixels_.end(), more.begin(), more.end());
  }

 private:
  std::vector<Real>& pixels_;
};

}  // namespace

template <class Real>
ImageOutput<Real>::ImageOutput(Job& job, const ParticleSet& set, Path path, std::size_t count)
    : reporter_(job.reporter), path_(std::move(path)) {
  if (path_.empty()) {
    const std::size_t size = set.size();
    require_memory(static_cast<double>(count * size * size * sizeof(Real)),
                   text(count, " images of ", size, " × ", size), "name an output file");
    pixels_.reserve(count * size * size);
    writer_ = std::make_unique<MemoryWriter<Real>>(pixels_);
    return;
  }

  path_ = stack_path(set.source(), path_);
  writer_ = create_stack_like<Real>(set.source(), count, job.outputs.create(path_));
  if (io::stack_format(path_) == io::Format::png || !can_write_star(set, reporter_)) return;
  image_name(1, path_);  // It throws now if a STAR file cannot hold the name.
  star_ = &job.outputs.create(Path(path_).replace_extension(".star"));
}

template <class Real>
std::vector<Real> ImageOutput<Real>::finish(const ParticleSet& described,
                                            const StarUpdates& updates) {
  writer_->finish();
  const auto name = [&](std::size_t image) { return image_name(image + 1, path_); };
  if (star_ != nullptr) write_star(described, updates, name, *star_, reporter_);
  if (star_ == nullptr && !path_.empty()) warn_of_stale_star(path_, reporter_);
  return std::move(pixels_);
}

template class ImageOutput<float>;
template class ImageOutput<double>;

}  // namespace fdht::detail
