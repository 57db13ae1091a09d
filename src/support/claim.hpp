#pragma once

namespace fdht::detail {

/// What a file's header says that the file holds. Any claim may be just a writer's default.
enum class Claim { none, volume, images };

}  // namespace fdht::detail
