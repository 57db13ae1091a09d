// Writes an NPY array of records, which is what a cryoSPARC .cs file is.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/outputs.hpp"

namespace fdht::io {

struct RecordField {
  std::string name;
  /// The type and any shape, as NPY spells them, such as `'<f4',(2,)`.
  std::string type;
  /// Appends the field's bytes for record `i`. The records are asked for in rising order.
  std::function<void(std::size_t i, std::string& bytes)> append;
};

void write_records(const std::vector<RecordField>& fields, std::size_t count, OutputFile& file);

}  // namespace fdht::io
