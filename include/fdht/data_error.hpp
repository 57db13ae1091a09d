/// \file
/// The exception for a bad file.
#pragma once

#include <stdexcept>
#include <string>

namespace fdht {

/// Something is wrong with a file, rather than with the call. The message names the file.
class DataError : public std::runtime_error {
 public:
  /// `message` becomes `what()`.
  explicit DataError(const std::string& message, int error_number = 0)
      : std::runtime_error(message), error_number_(error_number) {}

  /// The errno if the file is missing, already exists, or cannot be read or written. It is 0 if the
  /// file's contents are wrong.
  int error_number() const { return error_number_; }

 private:
  int error_number_;
};

}  // namespace fdht
