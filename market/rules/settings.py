"""The settings that staff can change, and the values that each one takes."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation


@dataclass(frozen=True)
class Definition:
    rule: str
    default: str
    meaning: str
    words: tuple[str, ...] = ()
    highest: int = 1

    @property
    def takes(self) -> str:
        return " or ".join(self.words) or f"a number from 0 to {self.highest}"

    def clean(self, text: str) -> str:
        """The value as it is stored. Raises ValueError with the cause."""
        text = text.strip().upper()
        if self.words:
            if text not in self.words:
                raise ValueError(f"Give {self.takes}.")
            return text
        try:
            number = Decimal(text[:-1]) / 100 if text.endswith("%") else Decimal(text)
            if 0 <= number <= self.highest and number == round(number, 5):
                return f"{abs(number).normalize():f}"
        except (InvalidOperation, ArithmeticError):
            pass
        raise ValueError(f"Give {self.takes} with at most five decimals.")


SETTINGS = {
    "rtm_prices": Definition(
        "V2", "RTPD", "Real-time price series: RTPD (15-minute) or RTD (5-minute)", ("RTPD", "RTD")
    ),
    "obligation_payer": Definition("V3", "TO", "Who pays for an obligation trade", ("TO", "FROM")),
    "undelivered_tolerance": Definition("R3", "0", "Share of a dispatch that may be missed at no charge"),
    "undelivered_basis": Definition("R3", "SHORTFALL", "What a missed dispatch costs", ("SHORTFALL", "AWARD")),
    "pass_threshold": Definition("C2", "0.9", "Share of the instructed MW that passes a test"),
    "max_telemetry_gap": Definition("C2", "60", "Longest wait between samples, in seconds", highest=3600),
}
