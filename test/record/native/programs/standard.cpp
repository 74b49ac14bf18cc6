// The C++ library's threads, locks and waits.
#include <chrono>
#include <condition_variable>
#include <future>
#include <iostream>
#include <mutex>
#include <thread>
#include <vector>

struct Shape {
  virtual ~Shape() = default;
  virtual long sides() { return 3; }
};
struct Farewell {
  ~Farewell();
};
long farewells;
Farewell::~Farewell() { farewells++; }
std::mutex mutex;

int main() {
  std::vector<long> totals(1);
  std::vector<std::thread> threads;
  Shape *shape = new Shape;
  for (int t = 0; t < 3; t++) {
    threads.emplace_back([&] {
      thread_local Farewell farewell;
      for (int i = 0; i < 50; i++) {
        std::lock_guard<std::mutex> guard(mutex);
        totals[0] += shape->sides();
      }
    });
  }
  for (auto &thread : threads) thread.join();
  auto later = std::async(std::launch::async, [] {
    std::this_thread::sleep_for(std::chrono::seconds(100));
    return 1;
  });
  std::cout << totals[0] + later.get() << " " << farewells << std::endl;
}
