"""Works the panel as a person does, on any target."""

from hil_tests.reading import Screen

MIX, BATCH, MODE, TRIP, UNITS, LANGUAGE, REMOTE, JOB = range(8)


class Operator:
    def __init__(self, machine):
        self.machine = machine

    def looks(self):
        self.machine.wait(1)
        return Screen([self.machine.screen(page) for page in range(8)])

    def turns(self, clicks):
        for _ in range(abs(clicks)):
            self.machine.inject(knob=1 if clicks > 0 else -1)
            self.machine.wait(0.04)

    def sets_flow(self, clicks):
        self.turns(clicks)
        self.machine.press("push")

    def chooses(self, item, clicks):
        self.machine.press("push", 1)
        self.turns(item)
        self.machine.press("push")
        self.turns(clicks)
        self.machine.press("push")

    def starts(self):
        self.machine.press("start")
        self.machine.wait_for("pumping")

    def sees(self, text, seconds=7):
        """Tell whether the screen shows this at some time: its bottom row's texts take turns."""
        return any(text in self.looks() for _ in range(seconds))

    def holds_to_wash(self, seconds):
        self.machine.inject(start=True, push=True)
        self.machine.wait(seconds)

    def lets_go(self):
        self.machine.inject(start=False, push=False)
        self.machine.wait(0.2)

    def sets_aside(self):
        self.turns(1)
        self.machine.press("push", 1)
