/// \file
/// What every call on files shares: its messages, its progress and its output. Link
/// `fdht::particles`.
///
/// A problem with a file throws DataError, and a mistake in the call std::invalid_argument.
/// Errors and warnings name an option between backticks, by its name in these headers.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fdht/data_error.hpp"

namespace fdht {

/// What a message is about. All but a note are warnings.
enum class Topic {
  note,         ///< The message says what was found or done.
  data,         ///< Something in the files is odd, or had to be assumed.
  model,        ///< The images do not determine a model or the classes well.
  convergence,  ///< Least squares or a refinement stopped before it had converged.
};

/// Follows a call, on the thread that made it. If one of the first three callbacks throws, the call
/// stops, leaves no file behind but the state from which a long run resumes, and passes the
/// exception on.
struct Monitor {
  /// Gets each message. By default, warnings go to standard error and notes are dropped.
  std::function<void(Topic topic, const std::string& text)> message = {};
  /// Called as each pass over the images starts, and after each batch.
  std::function<void(std::string_view stage, std::size_t done, std::size_t total)> progress = {};
  /// Called every so often, also while files are opened. Throw from it to stop the call.
  std::function<void()> poll = {};
  /// Gets the names of the call's new files, once they have all appeared.
  std::function<void(const std::vector<std::filesystem::path>& paths)> written = {};
};

/// Where a result goes. Files appear only once all of them are complete.
struct Output {
  /// For images, a .mrcs, .mrc, .npy, .tif or .png file; rows of tables get a STAR file of the same
  /// stem. With no path, the passes return the pixels as `[image][row][column]`.
  std::filesystem::path path = {};
  /// Replace existing files, but never an input.
  bool force = false;
};

/// An option as a message names it.
struct NamedOption {
  std::string_view name;   ///< Its name in these headers, such as "max_shift".
  std::string_view value;  ///< The value that the message gives it, such as "true", or nothing.
  std::string_view after;  ///< The rest of the message.
};

/// Returns the message with each option as `spell` writes it. The command writes `--max-shift`, and
/// Python `max_shift=`.
std::string spell_options(std::string_view message,
                          const std::function<std::string(const NamedOption&)>& spell);

namespace detail {

/// Spells an option as the command and the report do.
std::string as_flag(const NamedOption& option);

}  // namespace detail

/// Makes SIGINT, SIGTERM and SIGHUP remove unfinished outputs before they end the process, and
/// makes a limit on the size of files an ordinary error. It replaces the process's own handlers.
void guard_outputs_against_signals();

}  // namespace fdht
