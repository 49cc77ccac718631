"""What is kept of a mix: each calibration, with its buckets and the pump that they came from."""

from datetime import datetime
from typing import Self

from pydantic import model_validator

from mortarctl.calibration.bucket import Bucket, Stored
from mortarctl.calibration.fit import Fit
from mortarctl.errors import InputError
from mortarctl.model.flow import FlowModel, geometry_id, sizes
from mortarctl.model.profile import Crank, Drive, Piston, Profile


class Geometry(Stored):
    eccentric_mm: float
    pin_mm: float
    lever_ratio: float
    diameter_mm: float


class Calibration(Stored):
    number: int
    date: datetime
    geometry: Geometry
    #: The profile's crank speed at the time.
    rated_rpm: float
    board_id: str | None
    simulated: bool
    #: The bucket file's name; None for guided tests.
    source: str | None
    fit: Fit
    buckets: tuple[Bucket, ...]

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if len(self.buckets) != len(self.fit.residuals) or not self.buckets:
            raise ValueError("each bucket has a residual")
        model = self.model("")
        rising = 0 < model.min_m3h < model.max_m3h <= 1.001 * model.flow_theoretical_m3h(0)
        if (
            not rising
            or not 0 <= model.mix.loss_per_mpa <= 1
            or not 0 <= model.mix.pressure_mpa <= 60
        ):
            raise ValueError("no such fit is ever saved")
        return self

    def pump(self) -> Profile:
        """Return as much of the profile that it was made with as its curve depends on."""
        return Profile(
            crank=Crank(**self.geometry.model_dump(exclude={"diameter_mm"})),
            piston=Piston(diameter_mm=self.geometry.diameter_mm),
            drive=Drive(motor_rpm=self.rated_rpm, gear_ratio=1),
        )

    def model(self, name: str) -> FlowModel:
        return self.fit.model(self.pump(), name)

    def fits(self, profile: Profile) -> bool:
        return geometry_id(self.pump()) == geometry_id(profile)

    def difference(self, profile: Profile) -> str:
        now = sizes(profile)
        changed = (
            f"{key} = {size:g}, not {now[key]:g}"
            for key, size in self.geometry.model_dump().items()
            if size != now[key]
        )
        return f"another geometry ({'; '.join(changed)})"


class History(Stored):
    name: str
    in_use: int
    calibrations: tuple[Calibration, ...]

    @model_validator(mode="after")
    def _uses_one(self) -> Self:
        self.numbered(self.in_use)
        return self

    @property
    def current(self) -> Calibration:
        return self.numbered(self.in_use)

    def numbered(self, number: int) -> Calibration:
        for calibration in self.calibrations:
            if calibration.number == number:
                return calibration
        raise InputError(
            f'Mix "{self.name}" has no calibration {number}. '
            f"Choose one from 1 to {len(self.calibrations)}."
        )
