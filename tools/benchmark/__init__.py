"""`make benchmark`: every size and speed target, measured in one run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    what: str
    value: float
    unit: str
    target: float
    at_least: bool = False
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.value >= self.target if self.at_least else self.value <= self.target

    def row(self) -> str:
        bound = "at least" if self.at_least else "at most"
        measured = f"{self.value:.3g} {self.unit}" + (f" ({self.detail})" if self.detail else "")
        verdict = "met" if self.met else "**missed**"
        return f"| {self.what} | {measured} | {bound} {self.target:g} | {verdict} |"
