// The C++ library's ways to wait, by a thread that comes too late to sleep in any.
#include <future>
#include <latch>
#include <mutex>
#include <thread>

volatile long promised, counted, called, built, after_get, after_latch, after_call, after_static;
std::mutex first, second;
struct Built {
  Built() { built = 1; }
};
static void construct() { static Built instance; }

int main() {
  std::promise<int> promise;
  auto future = promise.get_future();
  std::latch latch(1);
  std::once_flag once;
  std::thread maker([&] {
    promised = 1, promise.set_value(1);
    counted = 1, latch.count_down();
    std::call_once(once, [] { called = 1; });
    construct();
    std::scoped_lock both(first, second);
  });
  std::this_thread::sleep_for(std::chrono::seconds(1));
  future.get(), after_get = 1;
  latch.wait(), after_latch = 1;
  std::call_once(once, [] {}), after_call = 1;
  construct(), after_static = 1;
  { std::scoped_lock both(second, first); }
  maker.join();
}
