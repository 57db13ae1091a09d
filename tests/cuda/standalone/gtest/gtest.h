// The little of GoogleTest that the GPU's tests use. A machine with a GPU may have neither that
// library nor a network. With this, those tests still share their checks with the CPU's.
#pragma once

#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming, bugprone-macro-parentheses)
namespace testing {

class Message {
 public:
  template <class Value>
  Message& operator<<(const Value& value) {
    std::ostringstream out;
    if constexpr (requires { out << value; }) out << value;
    text += out.str();
    return *this;
  }
  friend std::ostream& operator<<(std::ostream& out, const Message& message) {
    return out << message.text;
  }

  std::string text;
};

inline std::map<std::string, void (*)()> tests;
inline std::vector<std::string> traces;
inline int checks = 0;
inline int failures = 0;

/// A test throws this where it cannot run.
struct Skipped {
  std::string reason;
};

struct Trace {
  explicit Trace(const Message& message) { traces.push_back(message.text); }
  ~Trace() { traces.pop_back(); }
};

class Check : public Message {
 public:
  Check(bool holds, const char* file, int line, const char* claim) : holds_(holds) {
    *this << file << ":" << line << ": expected " << claim << " ";
  }

  template <class X, class Y, class Relation>
  Check(const X& x, const Y& y, const Relation& relation, const char* file, int line,
        const char* claim)
      : Check(relation(x, y), file, line, claim) {
    *this << "(" << x << " and " << y << ") ";
  }

  ~Check() {
    ++checks;
    if (holds_) return;
    ++failures;
    std::cout << text << "\n";
    for (const std::string& trace : traces) std::cout << "  with " << trace << "\n";
  }

 private:
  bool holds_;
};

}  // namespace testing

#define TEST(suite, name)                                              \
  void suite##_##name();                                               \
  const bool suite##_##name##_is_listed =                              \
      testing::tests.emplace(#suite "." #name, suite##_##name).second; \
  void suite##_##name()
#define SCOPED_TRACE(message) const testing::Trace trace(testing::Message() << (message))
#define EXPECT_TRUE(claim) testing::Check(claim, __FILE__, __LINE__, #claim)
#define ADD_FAILURE() testing::Check(false, __FILE__, __LINE__, "not to get here")
#define EXPECT_RELATION(x, relation, y)                                                    \
  testing::Check(                                                                          \
      x, y, [](const auto& a, const auto& b) { return a relation b; }, __FILE__, __LINE__, \
      #x " " #relation " " #y)
#define EXPECT_EQ(x, y) EXPECT_RELATION(x, ==, y)
#define EXPECT_NE(x, y) EXPECT_RELATION(x, !=, y)
#define EXPECT_LE(x, y) EXPECT_RELATION(x, <=, y)
#define ASSERT_EQ(x, y) \
  if (!((x) == (y))) return void(EXPECT_EQ(x, y))
// NOLINTEND(readability-identifier-naming, bugprone-macro-parentheses)
