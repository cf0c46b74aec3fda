#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <vector>

#include "runtime/buffer.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "runtime/session.hpp"
#include "support/testing.hpp"

using namespace lrme;

TEST(parallel_loops_run_each_task_once) {
  const Team team(3);
  std::vector<int> visits(37);
  for (int round = 0; round < 500; ++round) {
    parallel_for(std::ssize(visits), [&](Index i) { parallel_for(2, [&](Index) { ++visits[i]; }); });
  }
  assert_int_equal(std::ranges::count(visits, 1000), visits.size());
}

TEST(a_task_that_throws_ends_the_loop_and_not_the_team) {
  const Team team(2);
  std::string message;
  try {
    parallel_for(100, [](Index i) { require(i != 50, "task ", i); });
  } catch (const Error& error) {
    message = error.what();
  }
  assert_string_equal(message.c_str(), "task 50");
  std::vector<int> visits(100);
  parallel_for(100, [&](Index i) { ++visits[i]; });
  assert_int_equal(std::ranges::count(visits, 1), 100);
}

TEST(a_buffer_keeps_its_values_through_every_size) {
  const Session session;
  Buffer buffer(100);
  std::iota(buffer.data(), buffer.data() + 100, 1.0);
  for (const Index size : {1000, 100000, 5000000, 400000, 100}) {
    buffer.resize(size);
    assert_true(buffer.capacity() >= size);
    assert_true(std::accumulate(buffer.data(), buffer.data() + 100, 0.0) == 5050);
  }
}

TEST(the_least_limit_of_the_control_groups_counts) {
  const std::string root = std::filesystem::temp_directory_path() / text("lrme-test-", getpid());
  const auto put = [&](const std::string& name, const char* content) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << content;
  };
  assert_true(control_group_memory(root) == infinity);
  put("/proc/self/cgroup", "5:cpu:/other\n4:memory:/batch\n0::/job/step\n");
  put("/sys/fs/cgroup/job/step/memory.max", "max\n");
  put("/sys/fs/cgroup/job/memory.max", "8000000000\n");
  put("/sys/fs/cgroup/other/memory.max", "1\n");
  assert_true(control_group_memory(root) == 8e9);
  put("/sys/fs/cgroup/memory/batch/memory.limit_in_bytes", "5000000000\n");
  assert_true(control_group_memory(root) == 5e9);
  std::filesystem::remove_all(root);
}
