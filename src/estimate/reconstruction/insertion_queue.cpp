#include "estimate/reconstruction/insertion_queue.hpp"

namespace fdht::detail::map3d {

InsertionQueue::InsertionQueue(HalfSums& sums, std::size_t particles, int threads)
    : sums_(sums), threads_(threads), spectra_(sums[0].padding().last_shell) {
  // It is derived: about ten slices then pass each line, and they take less memory than the sums.
  constexpr std::size_t particles_per_shell = 16;
  spectra_.resize(std::min(particles, particles_per_shell * (sums[0].padding().last_shell + 1)));
}

void InsertionQueue::push(const Spectra& spectra, int half, std::span<const Insertion> terms) {
  if (terms.empty()) return;
  spectra_.copy(spectra, terms[0].image, waiting_);
  for (const Insertion& term : terms) terms_[half].emplace_back(term).image = waiting_;
  if (++waiting_ == spectra_.count()) flush();
}

void InsertionQueue::flush() {
  insert(sums_, spectra_, terms_, threads_);
  terms_ = {};
  waiting_ = 0;
}

}  // namespace fdht::detail::map3d
