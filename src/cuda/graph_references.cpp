#include "cuda/graph_references.hpp"

#include <atomic>
#include <utility>

namespace fdht::detail::cuda {
namespace {

struct GraphReference {
  std::shared_ptr<const void> owner;
  GraphReference* next = nullptr;
};

// This list has no lock and no destructor, so neither a fork nor the exit can break it.
std::atomic<GraphReference*> ended_references = nullptr;

void note_end_of_graph(void* pointer) {
  auto* const reference = static_cast<GraphReference*>(pointer);
  reference->next = ended_references;
  while (!ended_references.compare_exchange_weak(reference->next, reference)) {
  }
}

}  // namespace

void hold_for_graph(const Driver& api, Stream stream, std::shared_ptr<const void> owner) {
  constexpr std::string_view action = "add to a graph";
  int status = Driver::not_capturing;
  CUgraph_st* graph = nullptr;
  api.check(api.capture_info(stream, &status, nullptr, &graph, nullptr, nullptr), action);
  auto reference = std::make_unique<GraphReference>(GraphReference{std::move(owner)});
  CUuserObject_st* object = nullptr;
  api.check(
      api.create_object(&object, reference.get(), note_end_of_graph, 1, Driver::ends_unawaited),
      action);
  static_cast<void>(reference.release());
  const int retained = api.retain_object(graph, object, 1, Driver::moves_reference);
  if (retained != Driver::success) api.release_object(object, 1);
  api.check(retained, action);
}

void release_for_ended_graphs() {
  for (GraphReference* reference = ended_references.exchange(nullptr); reference != nullptr;)
    delete std::exchange(reference, reference->next);
}

}  // namespace fdht::detail::cuda
