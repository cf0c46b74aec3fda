#include <cstdlib>
#include <exception>
#include <filesystem>
#include <vector>

#include "support/testing.hpp"

namespace testing {
namespace {

std::vector<CMUnitTest>& tests() {
  static std::vector<CMUnitTest> all;
  return all;
}

void run_body(void** state) {
  try {
    reinterpret_cast<void (*)()> (*state)();
    return;
  } catch (const std::exception& error) {
    print_error("unexpected exception: %s\n", error.what());
  }
  _fail(__FILE__, __LINE__);
}

}  // namespace

bool register_test(const char* name, void (*body)()) {
  tests().push_back({name, run_body, nullptr, nullptr, reinterpret_cast<void*>(body)});
  return true;
}

void expect_below(double value, double bound, const char* expression, const char* file, int line) {
  if (value <= bound) return;
  print_error("%s is %.6g, above %.6g\n", expression, value, bound);
  _fail(file, line);
}

void expect_contains(const std::string& text, const std::string& part, const char* file, int line) {
  if (text.find(part) != std::string::npos) return;
  print_error("\"%s\" does not contain \"%s\"\n", text.c_str(), part.c_str());
  _fail(file, line);
}

std::string data_file(const std::string& name) {
  const char* folder = std::getenv("LRME_DATA");
  if (folder == nullptr || !std::filesystem::is_directory(folder)) skip();
  return std::string(folder) + "/" + name;
}

}  // namespace testing

int main(int argc, char** argv) {
  if (argc > 1) cmocka_set_test_filter(argv[1]);
  return _cmocka_run_group_tests(argv[0], testing::tests().data(), testing::tests().size(), nullptr, nullptr);
}
