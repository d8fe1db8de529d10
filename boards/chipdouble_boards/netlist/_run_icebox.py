"""Runs IceStorm's `icebox_vlog`, and reads the bits of each pad that it leaves out.

Arguments: that program, the `.asc` file, the package, and the JSON file to write about the pads.
The Verilog goes to standard output.
"""

import importlib
import json
import sys
from pathlib import Path
from typing import Any


def main(icebox_vlog: str, asc: str, package: str, pads: str) -> None:
    sys.path.insert(0, str(Path(icebox_vlog).parent))
    icebox = importlib.import_module("icebox")
    Path(pads).write_text(json.dumps(read_pads(icebox, asc, package)))

    # For an UltraPlus's SB_PLL40_CORE it looks this bit up under the other families' name.
    for pll in icebox.pllinfo_db.values():
        pll.setdefault("SHIFTREG_DIV_MODE", pll.get("SHIFTREG_DIV_MODE_0"))
    sys.argv = [icebox_vlog, "-l", "-s", "-d", package, asc]
    # It also drops the pad beside such a PLL, which takes only the pad's input path.
    skip = "if cell in iocells_skip"
    source = Path(icebox_vlog).read_text().replace(f"{skip}:", f"{skip} and '/D_IN' in seg[2]:")
    exec(compile(source, icebox_vlog, "exec"), {"__name__": "__main__"})


def read_pads(icebox: Any, asc: str, package: str) -> dict[str, Any]:
    bits = icebox.iceconfig()
    bits.read_file(asc)
    pins = {(x, y, z): pin for pin, x, y, z in bits.pinloc_db(package)}

    def is_set(name: str, x: int, y: int) -> bool:
        (place,) = (entry[0] for entry in bits.tile_db(x, y) if entry[1:] == ["IoCtrl", name])
        return bool(icebox.tileconfig(bits.tile(x, y)).match(place))

    # A pad's control bits may be in another pad's place. REN is active low, as is IE on the 1K.
    controls = {pins[row[:3]]: row[3:] for row in bits.ieren_db() if row[:3] in pins}
    plls = [icebox.pllinfo_db[name] for name in bits.pll_list()]
    return {
        "pulled_up": [pin for pin, (x, y, z) in controls.items() if not is_set(f"REN_{z}", x, y)],
        "listening": [
            pin
            for pin, (x, y, z) in controls.items()
            if is_set(f"IE_{z}", x, y) != (bits.device == "1k")
        ],
        "pll_pins": {"PLL_{}_{}".format(*pll["LOC"]): pins.get(pll["PLLOUT_A"]) for pll in plls},
    }


if __name__ == "__main__":
    main(*sys.argv[1:])
