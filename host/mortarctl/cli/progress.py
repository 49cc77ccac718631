"""Progress bars for moves, batches and pulls, on standard error when that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mortarctl.link.session import Progress
from mortarctl.status import Status


@contextmanager
def progress_bar(strokes: int = 0) -> Iterator[Progress | None]:
    """`strokes` is the length of a run that is counted in strokes."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn
    from rich.progress import Progress as Bars

    bars = Bars(
        TextColumn("{task.description:<9}", markup=False),
        BarColumn(bar_width=28),
        TextColumn("{task.fields[detail]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bars.add_task("", total=1, detail="")
    farthest_deg = 0.0

    def show(status: Status) -> None:
        nonlocal farthest_deg
        if status.state == "guiding":
            # A question comes next, and the bar would draw over it.
            bars.stop()
            return
        if status.state == "waiting" and not status.will_run:
            share, detail = 0.0, "for the crank to stand"
        elif status.state == "moving" and status.angle_deg is not None:
            left_deg = abs((status.target_deg or 0) - status.angle_deg)
            farthest_deg = max(farthest_deg, left_deg, 0.1)
            share = 1 - left_deg / farthest_deg
            detail = f"{status.angle_deg:z.1f}° → {status.target_deg or 0:.1f}°"
        elif status.will_run or status.state == "coasting":
            farthest_deg = 0.0
            share = status.volume_l / status.batch_l if status.batch_l else 0.0
            goal = f" of {status.batch_l:g}" if status.batch_l else ""
            detail = f"{status.volume_l:.1f}{goal} L at {status.flow_m3h or 0:.2f} m³/h"
            if strokes:
                share, detail = status.strokes / strokes, f"{status.strokes} of {strokes} strokes"
            detail += " (limited)" if status.limited else ""
        else:
            return
        bars.start()
        bars.update(task, description=status.state, completed=share, detail=detail)

    with bars:
        yield show


@contextmanager
def counting_bar(doing: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield what to tell how many are done, and of how many."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bars

    with Bars(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(doing, total=None)
        yield lambda done, total: bars.update(task, completed=done, total=total)
