"""How the radio link between each two vehicles behaves at the moment."""

from hil.faults import Fault
from hil.worlds.settings import WorldSettings


class LinkWeather:
    def __init__(self, settings: WorldSettings) -> None:
        self._usual = (settings.link_loss, settings.link_delay_s)
        self.faults: list[Fault] = []

    def between(self, sender: str, receiver: str) -> tuple[float, float]:
        """The share of messages that is lost, and the delay of the rest."""
        loss, delay_s = self._usual
        for fault in self.faults:
            if fault.kind == "partition":
                cut_off = (fault.vehicle, fault.peer)
                loss = 1.0 if (sender in cut_off) != (receiver in cut_off) else loss
            elif fault.vehicle in ("", sender, receiver):
                if fault.kind == "link_loss":
                    loss = max(loss, fault.amount)
                else:
                    delay_s = max(delay_s, fault.amount)
        return loss, delay_s
