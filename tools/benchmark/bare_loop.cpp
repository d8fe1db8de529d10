// The fastest that the same RTL can take frames: nothing but pin writes and evaluations.
// It prints the seconds that its argument's number of frames took.

#include <chrono>
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"

int main(int, char** argv) {
    VerilatedContext context;
    context.threads(1);
    Vtop chip{&context};
    chip.eval();
    const auto start = std::chrono::steady_clock::now();
    unsigned value = 0;
    for (long frame = std::atol(argv[1]); frame; frame--) {
        value = (value * 25173 + 13849) & 0xFFFF;
        for (int bit = 15; bit >= 0; bit--) {
            chip.clk = 0, chip.sdi = value >> bit & 1, chip.eval();
            chip.clk = 1, chip.eval();
        }
        chip.le = 1, chip.eval();
        chip.le = 0, chip.eval();
    }
    std::printf("%f\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    return chip.sink != value;
}
