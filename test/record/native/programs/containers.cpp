#include <htm-trace.h>
#include <iostream>
#include <map>

std::map<int, long> totals;

int main() {
  for (int i = 0; i < 20; i++) {
    _xbegin();
    totals[i % 8]++;
    if (i == 3) std::cout << "three";
    _xend();
  }
}
