// CMocka for C++ tests. Each TEST registers itself, and support/main.cpp runs them all, or those whose names
// match the pattern in the first argument.
#pragma once

#include <csetjmp>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

extern "C" {
#include <cmocka.h>
}
#undef fail  // CMocka's macro would replace lrme::fail and the streams' member

namespace testing {

bool register_test(const char* name, void (*body)());

void expect_below(double value, double bound, const char* expression, const char* file, int line);
void expect_contains(const std::string& text, const std::string& part, const char* file, int line);

// The path of a public benchmark model in the folder LRME_DATA. Skips the test where it is missing.
std::string data_file(const std::string& name);

}  // namespace testing

#define TEST(name)                                                           \
  static void name();                                                        \
  static const bool name##_registered = testing::register_test(#name, name); \
  static void name()

// Fails for NaN too.
#define assert_below(value, bound) testing::expect_below(value, bound, #value, __FILE__, __LINE__)
#define assert_contains(text, part) testing::expect_contains(text, part, __FILE__, __LINE__)
