"""The scenario: everything about a link but its seed. This file loads, changes and saves one."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import Field, ValidationError, model_validator

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import checks, sources, structure, summary
from thzchannel.scenario.fields import FrozenArray, Length, MetresPerSecond, Section, plain
from thzchannel.scenario.keys import LINK_TABLES, ScenarioKeys
from thzchannel.scenario.messages import describe, validated
from thzchannel.scenario.nodes import CLOSEST_ENDS_M
from thzchannel.scenario.overrides import (
    Data,
    Overrides,
    apply_overrides,
    on_linked_nodes,
    picks_list_items,
    refuse_slips,
)
from thzchannel.scenario.units import parse_quantity

FREQUENCY_RANGE_HZ = (1e8, 11e12)  # of any one frequency; the carrier has a narrower range
SHORTHANDS = ("distance_m", "speed_mps")


class _Shorthands(Section):
    """Overrides that stand for several of the scenario's own keys."""

    distance_m: Length | None = None
    speed_mps: Annotated[MetresPerSecond, Field(ge=0, le=1e4)] | None = None


class Scenario(ScenarioKeys):
    """An immutable description of a link. Its attributes are the keys of the scenario file."""

    @classmethod
    def load(
        cls, source: "str | os.PathLike[str] | Scenario" = "indoor", overrides: Overrides | None = None
    ) -> "Scenario":
        """Return a preset, a TOML file or another scenario, with keys overridden as by `replace`."""
        if isinstance(source, Scenario):
            return source.replace(overrides) if overrides else source
        if not isinstance(source, str | os.PathLike):
            raise ThzChannelError(f"scenario {source!r}: give a preset's name, a path or a Scenario")
        data = sources.read_source(source, Path.cwd())
        label = "" if source in sources.all_preset_names() else f"{os.fspath(source)}: "
        return cls._overridden(data, overrides, label)

    @classmethod
    def from_toml(cls, text: str) -> "Scenario":
        """Return the scenario that `to_toml` wrote. Relative paths start at the working folder."""
        return cls._overridden(sources.read_toml(text, "scenario", Path.cwd()), overrides=None)

    def replace(self, overrides: Overrides) -> "Scenario":
        """Return a copy with dotted keys changed. None restores a key's default.

        After those, `distance_m` and `speed_mps` act as `with_distance` and `with_speed` do.
        """
        return self._overridden(_as_data(self), overrides)

    def with_distance(self, distance_m: float | str) -> "Scenario":
        """Return a copy with the receiver, and its waypoints, moved along the link to this distance."""
        distance_m = parse_quantity(str(distance_m), "m")
        if not distance_m > 0:
            raise ThzChannelError(f"distance_m = {distance_m!r}: make it more than 0")
        if self.distance_m < CLOSEST_ENDS_M:
            raise ThzChannelError(
                f"distance_m = {distance_m:g}: the ends are in one place, so the link has no direction; "
                "move an end or a target by its position_m"
            )
        stretch = distance_m / self.distance_m - 1
        shift_m = [part_m * stretch for part_m in self._link_m()]

        def shifted(position_m: tuple[float, ...]) -> list[float]:
            return [part_m + step_m for part_m, step_m in zip(position_m, shift_m, strict=True)]

        moves = {"rx.position_m": shifted(self.rx.position_m)}
        for index, point in enumerate(self.rx.waypoints):
            if point.position_m:
                moves[f"rx.waypoints.{index}.position_m"] = shifted(point.position_m)
        return self.replace(moves)

    def with_speed(self, speed_mps: float | str) -> "Scenario":
        """Return a copy whose receiver keeps its heading at this speed; from rest it moves straight away."""
        if any(point.position_m for point in self.rx.waypoints):
            raise ThzChannelError("rx.waypoints set the receiver's speed; change their times instead")
        speed_mps = parse_quantity(str(speed_mps), "m/s")
        heading = self.rx.heading or self._link_m()
        if not any(heading):  # the ends are in one place
            heading = (1.0, 0.0, 0.0)
        velocity_mps = [part / math.hypot(*heading) * speed_mps for part in heading]
        heading_deg = None
        if speed_mps == 0 and self.rx.heading:
            x, y, z = self.rx.heading
            heading_deg = [math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))]
        changes: dict[str, Any] = {"rx.velocity_mps": velocity_mps, "rx.heading_deg": heading_deg}
        if self.profile:
            changes["profile.doppler_hz"] = None  # it would overrule the speed
        return self.replace(changes)

    def value(self, key: str) -> Any:
        """Return the value of a dotted key; a number picks a list item, as in `clusters.xpr_db.0`."""
        if key == "distance_m":
            return self.distance_m
        if key == "speed_mps":
            return math.hypot(*self.rx.velocity_mps)
        found: Any = _as_data(self)
        try:
            for part in key.split("."):
                found = found[int(part)] if isinstance(found, list) else found[part]
        except (KeyError, IndexError, TypeError, ValueError):
            self.replace({key: 0})  # names the nearest key
            raise ThzChannelError(f"{key} has no value; set it first") from None
        return found

    def to_toml(self) -> str:
        """Return a file that gives every value, so that it depends on no preset."""
        data = _as_data(self)
        if self.nodes:
            for key in LINK_TABLES:
                del data[key]
        for key in structure.named_tables(ScenarioKeys):
            if not data[key]:
                del data[key]
        return tomli_w.dumps({"format_version": sources.FORMAT_VERSION, **_writable(data, prefix="")})

    @property
    def named_files(self) -> list[str]:
        """The name of each file that a key of the scenario gives."""
        names = []

        def note(name: str) -> str:
            names.append(name)
            return name

        structure.with_files_renamed(_as_data(self), ScenarioKeys, note)
        return list(dict.fromkeys(names))

    def __repr__(self) -> str:
        return f"Scenario({summary.line(self)})"

    def _repr_html_(self) -> str:
        return summary.html_table("Scenario", self)

    def __str__(self) -> str:
        """Short, since GRC draws it on each block."""
        return f"{self.name}, {self.carrier_hz / 1e9:g} GHz"

    def _link_m(self) -> list[float]:
        """Return the vector from the transmitter to the receiver."""
        return [rx_m - tx_m for tx_m, rx_m in zip(self.tx.position_m, self.rx.position_m, strict=True)]

    @classmethod
    def _overridden(cls, data: Data, overrides: Overrides | None, label: str = "") -> "Scenario":
        """Return the data as a scenario. `label` starts the text of an error in it."""
        if not isinstance(overrides, Mapping):
            if overrides:
                raise ThzChannelError('overrides must be a dictionary, such as {"carrier_hz": 140e9}')
            overrides = {}
        dotted = {str(key): value for key, value in overrides.items() if key not in SHORTHANDS}
        given = {key: plain(value) for key, value in overrides.items() if key in SHORTHANDS}
        shorthands = validated(_Shorthands, given, "scenario")

        scenario = cls._checked(data, on_linked_nodes(dotted, data), label)
        if shorthands.distance_m is not None:
            scenario = scenario.with_distance(shorthands.distance_m)
        if shorthands.speed_mps is not None:
            scenario = scenario.with_speed(shorthands.speed_mps)
        return scenario

    @classmethod
    def _checked(cls, data: Data, overrides: Overrides, label: str) -> "Scenario":
        try:
            if picks_list_items(overrides):
                data = _as_data(cls.model_validate(data))  # an item of a default list must exist
            changed = apply_overrides(data, overrides) if overrides else data
            scenario = cls.model_validate(changed)
        except ValidationError as error:
            raise ThzChannelError(label + describe(error, cls)) from None
        refuse_slips(overrides, before=data, after=scenario)
        return scenario

    @model_validator(mode="after")
    def _check(self) -> "Scenario":
        checks.check_network(self)
        if self.link:
            vars(self).update(self.link_tables(*self.link))  # frozen only to its users
        checks.check_tables_agree(self)
        return self


def _as_data(value: Any) -> Any:
    """Return tables as dictionaries and tuples as lists, as TOML would give them."""
    if isinstance(value, Section):
        return {key: _as_data(item) for key, item in value}
    if isinstance(value, dict):
        return {key: _as_data(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_as_data(item) for item in value]
    return value


def _writable(value: Any, prefix: str) -> Any:
    """Return the data without its unset keys. `prefix` is the value's dotted key, with a dot at its end."""
    if isinstance(value, dict):
        return {key: _writable(item, f"{prefix}{key}.") for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_writable(item, prefix) for item in value]
    if callable(value) or isinstance(value, FrozenArray):
        key = prefix.removesuffix(".")
        raise ThzChannelError(f"{key} is a Python object, which TOML cannot hold; save it and give the path")
    return value
