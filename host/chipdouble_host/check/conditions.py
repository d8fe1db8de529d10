"""The faults that a simulation injected, read from the stand-in's own ports in its dump."""

from chipdouble.spec import Port, Role

from .channels import Moment, Recording


def recorded_conditions(recording: Recording) -> list[Moment]:
    """Each time at which a condition changed, and all their values. Empty if none were dumped."""
    capture = recording.capture
    ports = [port for port in recording.chip.ports.values() if port.role is Role.CONDITION]
    scope = _scope_with(ports, recording)
    if scope is None:
        return []
    channels = [scope + bit for port in ports for bit in _bits(port)]
    timeline = []
    for time, levels in capture.changes(channels):
        bits = iter(levels)
        values = {p.name: sum((next(bits) == 1) << n for n in range(p.width)) for p in ports}
        timeline.append((time, values))
    return timeline


def _bits(port: Port) -> list[str]:
    return [f"{port.name}[{bit}]" for bit in range(port.width)] if port.width > 1 else [port.name]


def _scope_with(ports: list[Port], recording: Recording) -> str | None:
    """The outermost scope that has them all at their widths, if only one such is near the pins."""
    names = set(recording.capture.channels)
    wanted = [bit for port in ports for bit in _bits(port)]
    beyond = [f"{port.name}[{port.width}]" for port in ports]
    pin = next(iter(recording.channels.values()))
    pins_scope = pin[: pin.rfind(".") + 1]
    scopes = [
        scope
        for scope in (name.removesuffix(wanted[0]) for name in names if name.endswith(wanted[0]))
        if all(scope + bit in names for bit in wanted)
        and not any(scope + bit in names for bit in beyond)
    ]
    for candidates in ([each for each in scopes if each.startswith(pins_scope)], scopes):
        outermost = min(candidates, key=len, default=None)
        if outermost is not None and all(each.startswith(outermost) for each in candidates):
            return outermost
    return None
