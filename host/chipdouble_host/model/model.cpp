// The C interface of a compiled model. It knows no chip: `design.h` lists the ports.
// Times are in picoseconds. The system clock, a square wave on one pin and the PC's end of the
// link all run here, so that Python is not in any per-edge loop.

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <deque>
#include <memory>
#include <vector>

#include "Vtop.h"
#include "design.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

constexpr uint64_t NEVER = UINT64_MAX;
constexpr uint64_t SECOND = 1000000000000;

#ifdef LINK_DIVISOR
// The PC's serial port. It is stepped once a clock cycle.
struct SerialPort {
    std::deque<uint8_t> to_send, received;
    unsigned sending = 0, send_timer = 0;
    unsigned receiving = 0, receive_timer = 0, bits_left = 0;

    void step(uint8_t& board_rx, uint8_t board_tx) {
        if (send_timer) {
            send_timer--;
        } else if (sending) {
            board_rx = sending & 1;
            sending >>= 1;
            send_timer = LINK_DIVISOR - 1;
        } else if (!to_send.empty()) {
            sending = 0x200 | to_send.front() << 1;
            to_send.pop_front();
        }

        if (!bits_left) {
            if (!board_tx) bits_left = 9, receive_timer = LINK_DIVISOR * 3 / 2;
        } else if (!--receive_timer) {
            receive_timer = LINK_DIVISOR;
            if (--bits_left) receiving = receiving >> 1 | board_tx << 7;
            else received.push_back(receiving);
        }
    }
    bool busy() const { return send_timer || sending || !to_send.empty() || bits_left; }
};
#endif

VerilatedContext* single_threaded(VerilatedContext& context) {
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    return &context;
}

struct Model {
    VerilatedContext context;
    Vtop top{single_threaded(context)};
    std::vector<uint8_t*> ports{PORTS};
    uint64_t now = 0;

    uint64_t next_edge = NEVER, edge_remainder = 0;
    uint8_t* wave_pin = nullptr;
    uint64_t next_wave_edge = NEVER, wave_phases[2] = {};
#ifdef SHARED_INPUT
    uint8_t host_side = 1;
#endif
#ifdef LINK_DIVISOR
    SerialPort serial;
#endif
#if VM_TRACE
    VerilatedVcdC waves;
#endif

    // Where a level for a one-bit input goes.
    uint8_t* input(int port) {
#ifdef SHARED_INPUT
        if (ports[port] == &top.SHARED_INPUT) return &host_side;
#endif
        return ports[port];
    }

    void settle() {
        top.eval();
#ifdef SHARED_INPUT
        if (uint8_t wire = host_side & top.SHARED_OUTPUT; wire != top.SHARED_INPUT) {
            top.SHARED_INPUT = wire;
            top.eval();
        }
#endif
    }

    void move_to(uint64_t time) {
#if VM_TRACE
        if (time != now) waves.dump(now);
#endif
        now = time;
    }

    void wait(uint64_t duration) {
        const uint64_t end = now + duration;
        for (uint64_t next; (next = std::min(next_edge, next_wave_edge)) <= end; settle()) {
            move_to(next);
            if (next == next_wave_edge) next_wave_edge += wave_phases[*wave_pin ^= 1];
            else clock_edge();
        }
        move_to(end);
    }

    void clock_edge() {
#ifdef CLOCK_HZ
        top.sys_clk ^= 1;
        // Half a period is seldom a whole picosecond, so the remainder is carried.
        edge_remainder += SECOND % (2 * CLOCK_HZ);
        const bool carry = edge_remainder >= 2 * CLOCK_HZ;
        if (carry) edge_remainder -= 2 * CLOCK_HZ;
        next_edge += SECOND / (2 * CLOCK_HZ) + carry;
#ifdef LINK_DIVISOR
        if (!top.sys_clk) serial.step(top.link_rx, top.link_tx);
#endif
#endif
    }
};

}  // namespace

extern "C" {

// The caller gives the inputs their first levels, and then calls `model_settle`.
Model* model_new(const char* waves) {
    auto* model = new Model;
#if VM_TRACE
    // The system clock and the chip's insides would take gigabytes for each simulated second.
    for (const char* port : {TRACED}) model->waves.dumpvars(2, port);
    model->top.trace(&model->waves, 99);
    model->waves.open(waves);
#endif
    return model;
}

void model_free(Model* model) {
#if VM_TRACE
    model->waves.dump(model->now);
    model->waves.close();
#endif
    model->top.final();
    delete model;
}

uint8_t* model_port(Model* model, int port, bool to_drive) {
    return to_drive ? model->input(port) : model->ports[port];
}

void model_settle(Model* model) { model->settle(); }
void model_wait(Model* model, uint64_t duration) { model->wait(duration); }
uint64_t model_now(Model* model) { return model->now; }

void model_run_clock(Model* model, bool running) {
#ifdef CLOCK_HZ
    if (!running) model->next_edge = NEVER;
    else if (model->next_edge == NEVER) model->next_edge = model->now + SECOND / (2 * CLOCK_HZ);
#endif
}

// A square wave that begins with its high phase, or with `high` 0 the end of it.
void model_wave(Model* model, int port, uint64_t high, uint64_t low) {
    model->wave_pin = model->input(port);
    model->wave_phases[0] = low;
    model->wave_phases[1] = high;
    model->next_wave_edge = high ? model->now + high : NEVER;
    if (high) *model->wave_pin = 1;
    model->settle();
}

void model_play(Model* model, const int* pins, int pin_count, const uint8_t* levels, size_t steps,
                const uint64_t* waits, size_t wait_count, int watch, uint8_t* seen) {
    uint8_t* inputs[8];
    for (int pin = 0; pin < pin_count; pin++) inputs[pin] = model->input(pins[pin]);
    const uint8_t* watched = watch < 0 ? nullptr : model->ports[watch];
    for (size_t step = 0, wait = 0; step < steps; step++) {
        uint8_t changed = 0;
        for (int pin = 0; pin < pin_count; pin++) {
            const uint8_t level = levels[step] >> pin & 1;
            changed |= *inputs[pin] ^ level;
            *inputs[pin] = level;
        }
        if (changed) model->settle();
        model->wait(waits[wait]);
        if (++wait == wait_count) wait = 0;
        if (watched) seen[step] = *watched;
    }
}

#ifdef LINK_DIVISOR
void model_serial_send(Model* model, const uint8_t* data, size_t length) {
    model->serial.to_send.insert(model->serial.to_send.end(), data, data + length);
}

// Runs until the link has been silent for longer than a snapshot can take.
void model_serial_finish(Model* model) {
    constexpr int SILENT_CYCLES = 256;
    for (int silent = 0; silent < SILENT_CYCLES; silent = model->serial.busy() ? 0 : silent + 1)
        model->wait(SECOND / CLOCK_HZ);
}

size_t model_serial_receive(Model* model, uint8_t* data, size_t most) {
    auto& received = model->serial.received;
    const size_t length = std::min(most, received.size());
    std::copy_n(received.begin(), length, data);
    received.erase(received.begin(), received.begin() + length);
    return length;
}
#endif
}
