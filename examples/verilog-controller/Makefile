# `verilator-cli` comes with chipdouble.
VERILATOR ?= verilator-cli
SOURCES   := bench.v board.v led_checker.v build/stp16dp05.v

.PHONY: icarus verilator

icarus: $(SOURCES)
	iverilog -g2012 -Wno-timescale -o build/bench.vvp $^
	vvp -n build/bench.vvp

verilator: $(SOURCES)
	$(VERILATOR) --binary -j 0 --top-module bench -Mdir build/verilator $^
	build/verilator/Vbench

build/stp16dp05.v:
	chipdouble export stp16dp05 -o $@
