# The oldest systems that the wheels serve. packaging/build-wheel reads these lines too.
# cibuildwheel needs copies in pyproject.toml, which tests/packaging/test_copies.py compares.
set(oldest_glibc 2.28)
# This is the first macOS whose std::to_chars takes a double.
set(oldest_macos 13.3)
