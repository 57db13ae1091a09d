// Turns the library's messages and errors into Python's.
#pragma once

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <array>

#include "arrays.hpp"
#include "fdht/job.hpp"
#include "fdht/limits.hpp"

namespace fdht::python {

/// File names and STAR files need not be UTF-8. `errors` is as for bytes.decode.
inline nb::object decoded(std::string_view bytes, const char* errors) {
  PyObject* const text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), errors);
  if (text == nullptr) throw nb::python_error();
  return nb::steal(text);
}

/// Returns a message with its options spelled as keywords: `max_shift=`, or `no_ctf=True`. The
/// subject of a sentence stays a bare name, as in "box is 33".
inline nb::object with_keywords(std::string_view message) {
  const auto spell = [](const NamedOption& option) {
    const std::string name(option.name), value(option.value);
    if (value.empty()) return option.after.starts_with(" is ") ? name : name + "=";
    if (value == "true") return name + "=True";
    return value[0] <= '9' ? name + "=" + value : name + "=\"" + value + '"';
  };
  return decoded(spell_options(message, spell), "backslashreplace");
}

/// Lets Ctrl-C stop a call that has released the GIL.
inline void check_signals() {
  const nb::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

/// Calls a Python Listener, which must outlive it, from a thread that has released the GIL.
inline Monitor monitor_for(nb::handle listener) {
  return {
      .message =
          [listener](Topic topic, const std::string& text) {
            constexpr std::array names = {"note", "data", "model", "convergence"};
            const nb::gil_scoped_acquire acquire;
            listener.attr("message")(names[static_cast<int>(topic)], with_keywords(text));
          },
      .progress =
          [listener](std::string_view stage, std::size_t done, std::size_t total) {
            const nb::gil_scoped_acquire acquire;
            listener.attr("progress")(stage, done, total);
          },
      .poll = check_signals,
      .written =
          [listener](const std::vector<std::filesystem::path>& paths) {
            const nb::gil_scoped_acquire acquire;
            listener.attr("written") = paths;
          },
  };
}

/// Raises the OSError that goes with the number, or a ValueError for 0. Either prints as the
/// message.
inline void raise_error(const char* message, int error_number) {
  const nb::object text = with_keywords(message);
  if (error_number == 0) return PyErr_SetObject(PyExc_ValueError, text.ptr());
  const nb::object example = nb::handle(PyExc_OSError)(error_number, "");
  const nb::object error = example.type()(text);
  error.attr("errno") = error_number;
  PyErr_SetObject(error.type().ptr(), error.ptr());
}

inline void translate_errors(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const DataError& error) {
    raise_error(error.what(), error.error_number());
  } catch (const std::filesystem::filesystem_error& error) {
    raise_error(error.what(), error.code().value());
  } catch (const std::invalid_argument& error) {
    raise_error(error.what(), 0);
  } catch (const OutOfMemory& error) {
    PyErr_SetObject(PyExc_MemoryError, with_keywords(error.what()).ptr());
  }
}

}  // namespace fdht::python
