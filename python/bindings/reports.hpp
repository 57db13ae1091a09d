// From the library's messages and errors to Python's.
#pragma once

#include <nanobind/stl/string_view.h>

#include <array>

#include "arrays.hpp"
#include "fdht/particles.hpp"

namespace fdht::python {

/// File names and STAR files need not be UTF-8. `errors` is as for bytes.decode.
inline nb::object decoded(std::string_view bytes, const char* errors) {
  PyObject* const text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), errors);
  if (text == nullptr) throw nb::python_error();
  return nb::steal(text);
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
            listener.attr("message")(names[static_cast<int>(topic)],
                                     decoded(text, "backslashreplace"));
          },
      .progress =
          [listener](std::string_view stage, std::size_t done, std::size_t total) {
            const nb::gil_scoped_acquire acquire;
            listener.attr("progress")(stage, done, total);
          },
      .poll = check_signals,
  };
}

/// The OSError that goes with the number, or a ValueError for 0. Either prints as the message.
inline void raise_file_error(const char* message, int error_number) {
  const nb::object text = decoded(message, "backslashreplace");
  if (error_number == 0) return PyErr_SetObject(PyExc_ValueError, text.ptr());
  const nb::object example = nb::handle(PyExc_OSError)(error_number, "");
  const nb::object error = example.type()(text);
  error.attr("errno") = error_number;
  PyErr_SetObject(error.type().ptr(), error.ptr());
}

inline void translate_file_errors(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const DataError& error) {
    raise_file_error(error.what(), error.error_number());
  } catch (const std::filesystem::filesystem_error& error) {
    raise_file_error(error.what(), error.code().value());
  }
}

}  // namespace fdht::python
