"""The run that was asked for: whose it is, and whether it is on, paused or over."""

from mortar_core import protocol, records

#: A PAUSED order is the operator's, and no host may replace it. One that a host or a power cut
#: left unfinished is OFFERED: START goes on with it too, but to a host the pump is idle.
NONE, ON, PAUSED, OFFERED = range(4)


class Order:
    def __init__(self) -> None:
        self.state = NONE
        #: Whether the state is ON. Only a request makes it so, and no boot does.
        self.on = False
        self.owner = protocol.PANEL
        self.purpose = records.DELIVERY
        self.tag = 0
        #: For an order that a power cut ended: how much more may have been pumped. Else -1.
        self.unsure_ml = -1

    def begin(self, owner: int) -> None:
        self.owner = owner
        self.state = ON
        self.on = True
        self.unsure_ml = -1

    def pause(self) -> None:
        if self.on:
            self.on = False
            self.state = OFFERED if self.remote() else PAUSED

    def end(self) -> None:
        self.on = False
        self.state = NONE
        self.unsure_ml = -1

    def kept(self) -> bool:
        return self.state >= PAUSED

    def remote(self) -> bool:
        return self.owner >= protocol.HOST
