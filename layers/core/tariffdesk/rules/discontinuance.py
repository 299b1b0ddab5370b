"""The notice that a tariff asks for before service is discontinued for nonpayment."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

Delivery = Literal["written", "certified_mail"]
DELIVERIES: dict[Delivery, str] = {"written": "in writing", "certified_mail": "by certified mail"}


@dataclass(frozen=True, slots=True)
class Discontinuance:
    length: int
    unit: Literal["days", "hours"]
    delivery: Delivery
    clause: str

    def may_act_on(self, sent_on: date) -> date:
        """Hours count from the end of the day of sending, since its time is not on record."""
        days = self.length if self.unit == "days" else (self.length + 23) // 24 + 1
        return sent_on + timedelta(days)

    @property
    def words(self) -> str:
        """The notice in words, such as "30 days' notice, given by certified mail"."""
        span = f"1 {self.unit[:-1]}'s" if self.length == 1 else f"{self.length} {self.unit}'"
        return f"{span} notice, given {DELIVERIES[self.delivery]}"
