"""The scenario: everything about a link but its seed."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import Field, ValidationError, field_validator, model_validator

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits, sources, summary
from thzchannel.scenario.commands import Command
from thzchannel.scenario.end import End
from thzchannel.scenario.fields import FrozenArray, Hertz, Number, Seconds, Section
from thzchannel.scenario.messages import describe
from thzchannel.scenario.nodes import CLOSEST_ENDS_M, Nodes, check_aim, check_nodes, no_such_node
from thzchannel.scenario.sections import (
    Atmosphere,
    Blocker,
    Budget,
    Clusters,
    DirectLoss,
    PathLoss,
    People,
    Subarrays,
    TracedPaths,
    Variation,
)
from thzchannel.scenario.units import parse_quantity

DEFAULT_RX_POSITION_M = (3.0, 0.0, 1.5)
FREQUENCY_RANGE_HZ = (1e8, 11e12)  # of any one frequency; the carrier has a narrower range

Overrides = Mapping[str, Any]
SHORTHANDS = ("distance_m", "speed_mps")  # overrides that stand for several of the scenario's own keys


class Scenario(Section):
    """An immutable description of a link. Its attributes are the keys of the scenario file."""

    name: str = ""
    """The name that reports and blocks show. A file that gives none is named after itself."""
    description: str = ""
    """One line about the scenario."""
    carrier_hz: Hertz = 300e9
    """The carrier frequency, from 1 GHz to 10 THz."""
    subband_hz: Annotated[Hertz, Field(ge=1e3, le=1e13)] = 100e6
    """The width of a sub-band, over which a ray's amplitude is taken as constant."""
    k_factor_db: Number = 7.0
    """The direct path's power over the scattered power. `inf` leaves only the direct path, and `-inf` removes
    it.
    """
    rms_delay_spread_s: Annotated[Seconds, Field(ge=1e-13, le=1e-4)] | None = None
    """Scales the clusters' delays, so that the link's RMS delay spread has this median over drops."""
    tx: End
    rx: End
    clusters: Clusters = Field(default_factory=Clusters)
    variation: Variation = Field(default_factory=Variation)
    path_loss: PathLoss = Field(default_factory=PathLoss)
    atmosphere: Atmosphere = Field(default_factory=Atmosphere)
    blockers: Annotated[tuple[Blocker, ...], Field(max_length=limits.BLOCKERS)] = ()
    people: People = Field(default_factory=People)
    direct_losses: tuple[DirectLoss, ...] = ()
    paths: TracedPaths = Field(default_factory=TracedPaths)
    subarrays: Subarrays = Field(default_factory=Subarrays)
    budget: Budget = Field(default_factory=Budget)
    nodes: Nodes = Field(default_factory=dict)
    link: tuple[str, str] | None = None
    """The names of two nodes of a network, the sender first. Whatever takes only one link then uses this one.
    """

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
        return cls._checked(sources.read_toml(text, "scenario", Path.cwd()), None, "")

    def replace(self, overrides: Overrides) -> "Scenario":
        """Return a copy with dotted keys changed. None restores a key's default.

        After those, `distance_m` and `speed_mps` act as `with_distance` and `with_speed` do.
        """
        return self._overridden(_as_data(self), overrides, "")

    def with_distance(self, distance_m: float | str) -> "Scenario":
        """Return a copy with the receiver, and its waypoints, moved along the link to this distance."""
        distance_m = parse_quantity(str(distance_m), "m")
        if not distance_m > 0:
            raise ThzChannelError(f"distance_m = {distance_m!r}: make it more than 0")
        stretch = distance_m / self.distance_m - 1
        shift_m = [(rx - tx) * stretch for tx, rx in zip(self.tx.position_m, self.rx.position_m, strict=True)]
        places = {"rx.position_m": self.rx.position_m} | {
            f"rx.waypoints.{index}.position_m": point.position_m
            for index, point in enumerate(self.rx.waypoints)
            if point.position_m
        }
        return self.replace(
            {key: [a + b for a, b in zip(place, shift_m, strict=True)] for key, place in places.items()}
        )

    def with_speed(self, speed_mps: float | str) -> "Scenario":
        """Return a copy whose receiver keeps its heading at this speed; from rest it moves straight away."""
        if any(point.position_m for point in self.rx.waypoints):
            raise ThzChannelError("rx.waypoints set the receiver's speed; change their times instead")
        speed_mps = parse_quantity(str(speed_mps), "m/s")
        away = [rx - tx for tx, rx in zip(self.tx.position_m, self.rx.position_m, strict=True)]
        heading = self.rx.velocity_mps if any(self.rx.velocity_mps) else away
        return self.replace(
            {"rx.velocity_mps": [part / math.hypot(*heading) * speed_mps for part in heading]}
        )

    def value(self, key: str) -> Any:
        """Return the value of a dotted key; a number picks a list item, as in `clusters.xpr_db.0`."""
        if key in SHORTHANDS:
            return self.distance_m if key == "distance_m" else math.hypot(*self.rx.velocity_mps)
        node: Any = _as_data(self)
        try:
            for part in key.split("."):
                node = node[int(part)] if isinstance(node, list) else node[part]
        except (KeyError, IndexError, TypeError, ValueError):
            self.replace({key: 0})  # names the nearest key
            raise ThzChannelError(f"{key} has no value; set it first") from None
        return node

    def to_toml(self) -> str:
        """Return a file that gives every value, so that it depends on no preset."""
        data = _as_data(self) | dict.fromkeys(sources.LINK_TABLES if self.nodes else ["nodes"])
        return tomli_w.dumps({"format_version": sources.FORMAT_VERSION, **_writable(data, "")})

    def link_tables(self, transmitter: str, receiver: str) -> dict[str, Any]:
        """Return the keys that make two nodes the ends of a link."""
        tx, rx = self.nodes[transmitter], self.nodes[receiver]
        budget = rx.budget.model_copy(update={"tx_power_dbm": tx.tx_power_dbm})
        return {"tx": tx.end, "rx": rx.end, "budget": budget, "link": (transmitter, receiver)}

    @property
    def served_links(self) -> list[tuple[str, str]]:
        """The pairs of nodes in which one aims at the other, or else the first node with each other."""
        names = list(self.nodes) or ["tx", "rx"]
        aims = [(name, target) for name, node in self.nodes.items() for target in node.aim_at]
        pairs = sorted({tuple(sorted(map(names.index, pair))) for pair in aims})
        return [(names[one], names[other]) for one, other in pairs] or [
            (names[0], name) for name in names[1:]
        ]

    def check_one_link(self) -> None:
        """Raise for a network in which no link is chosen."""
        if self.nodes and not self.link:
            tx, rx = self.served_links[0]
            raise ThzChannelError(
                f"{self.name or 'the scenario'} has {len(self.nodes)} nodes, and this needs one link; "
                f'choose it with --set link={tx},{rx} on the command line, the key link = ["{tx}", "{rx}"], '
                f'or Network(scenario).channel("{tx}", "{rx}")'
            )

    @property
    def distance_m(self) -> float:
        """The distance between the first elements at the start."""
        return math.dist(self.tx.position_m, self.rx.position_m)

    @property
    def has_clusters(self) -> bool:
        """Whether any random or fixed cluster carries power."""
        is_drawn = bool(self.clusters.birth_rate or self.clusters.fixed)
        return is_drawn and self.paths.file is None and self.k_factor_db < math.inf

    def __repr__(self) -> str:
        return f"Scenario({summary.line(self)})"

    def _repr_html_(self) -> str:
        return summary.html_table("Scenario", self)

    def __str__(self) -> str:
        """Short, since GRC draws it on each block."""
        return f"{self.name}, {self.carrier_hz / 1e9:g} GHz"

    @classmethod
    def _overridden(cls, data: sources.Data, overrides: Overrides | None, label: str) -> "Scenario":
        if not (isinstance(overrides, Mapping) and overrides.keys() & SHORTHANDS):
            return cls._checked(data, overrides, label)
        dotted = dict(overrides)
        given = Command.checked({key: dotted.pop(key, None) for key in SHORTHANDS})
        scenario = cls._checked(data, dotted, label)
        if given.distance_m is not None:
            scenario = scenario.with_distance(given.distance_m)
        return scenario if given.speed_mps is None else scenario.with_speed(given.speed_mps)

    @classmethod
    def _checked(cls, data: sources.Data, overrides: Overrides | None, label: str) -> "Scenario":
        known = list(nodes) if isinstance(nodes := data.get("nodes"), dict) else []
        try:
            if overrides:
                overrides = _on_linked_nodes(overrides, data)
                if any(part.isdecimal() for key in overrides for part in str(key).split(".")):
                    data = _as_data(cls.model_validate(data))  # an item of a default list must exist
                data = sources.apply_overrides(data, overrides)
            scenario = cls.model_validate(data)
        except ValidationError as error:
            raise ThzChannelError(label + describe(error, cls)) from None
        for key in overrides if scenario.nodes and overrides else ():
            table, _, rest = str(key).partition(".")
            if table in sources.LINK_TABLES:
                raise ThzChannelError(f"{key} is not used in a network; set nodes.NAME.{rest or 'KEY'}")
            name, dot, _ = rest.partition(".")
            is_new = table == "nodes" and dot and known and name not in known
            if is_new and f"nodes.{name}.position_m" not in (overrides or ()):  # most likely a slip
                raise ThzChannelError(f"{key}: {no_such_node(name, known)} (a new node needs a position_m)")
        return scenario

    @model_validator(mode="before")
    @classmethod
    def _place_ends(cls, data: Any) -> Any:
        data = {"tx": {}, "rx": {}, **data}
        if isinstance(data["rx"], dict):
            data["rx"] = {"position_m": DEFAULT_RX_POSITION_M, **data["rx"]}
        return data

    @field_validator("link", mode="before")
    @classmethod
    def _split_link(cls, link: Any) -> Any:
        return _link_names(link)

    @field_validator("carrier_hz")
    @classmethod
    def _check_carrier(cls, carrier_hz: float) -> float:
        if not 1e9 <= carrier_hz <= 10e12:
            raise ValueError('give 1 GHz to 10 THz, in hertz or with a unit: 300e9 or "300 GHz"')
        return carrier_hz

    @model_validator(mode="after")
    def _check_network(self) -> "Scenario":
        if not self.nodes:
            if self.link:
                raise ValueError("link chooses two of [nodes], and there are none; remove it")
            for name, end in (("tx", self.tx), ("rx", self.rx)):
                try:
                    check_aim(name, end.aim_at, ("tx", "rx"))
                except ValueError as error:
                    raise ValueError(f"{name}.aim_at: {error}") from None
            return self
        check_nodes(self.nodes)
        for key, is_set in (("paths.file", self.paths.file), ("clusters.fixed", self.clusters.fixed)):
            if is_set:
                raise ValueError(
                    f"{key} describes one link, so it cannot serve [nodes]; remove one of the two"
                )
        if self.link:
            for name in self.link:
                if name not in self.nodes:
                    raise ValueError(f"link: {no_such_node(name, self.nodes)}")
            if self.link[0] == self.link[1]:
                raise ValueError(f"link: {self.link[0]} has no link to itself; name two different nodes")
            vars(self).update(self.link_tables(*self.link))
        return self

    @model_validator(mode="after")
    def _check_link(self) -> "Scenario":
        if self.distance_m < CLOSEST_ENDS_M:
            raise ValueError("tx.position_m and rx.position_m are one place; move one end")
        ends: dict[str, End] = {f"nodes.{name}": node for name, node in self.nodes.items()}
        for name, end in (ends or {"tx": self.tx, "rx": self.rx}).items():
            for point in end.waypoints[:1]:
                if point.time_s == 0 and point.position_m not in (None, end.position_m):
                    raise ValueError(f"{name}.waypoints start away from {name}.position_m; make them agree")
        if self.rms_delay_spread_s and not self.has_clusters:
            raise ValueError(
                "rms_delay_spread_s scales the clusters, and a trace, k_factor_db = inf or "
                "clusters.birth_rate = 0 leaves none; remove one of the two"
            )
        if self.paths.file is not None:
            return self
        for index, cluster in enumerate(self.clusters.fixed):
            if cluster.length_m <= self.distance_m:
                raise ValueError(
                    f"clusters.fixed.{index}.length_m = {cluster.length_m:g}: "
                    f"make it longer than the direct path, {self.distance_m:g} m"
                )
        if self.k_factor_db == -math.inf and not (self.clusters.birth_rate or self.clusters.fixed):
            raise ValueError("k_factor_db = -inf with no clusters leaves no path; raise clusters.birth_rate")
        return self


def _link_names(link: Any) -> Any:
    return [name.strip() for name in link.split(",")] if isinstance(link, str) else link


def _on_linked_nodes(overrides: Overrides, data: sources.Data) -> Overrides:
    """Return the overrides with tx and rx standing for the nodes of `link`, where one is chosen."""
    link = isinstance(overrides, Mapping) and _link_names(overrides.get("link", data.get("link")))
    if not isinstance(link, list | tuple) or len(link) != 2:
        return overrides
    tables, renamed = {"tx": f"nodes.{link[0]}", "rx": f"nodes.{link[1]}"}, {}
    for key, value in overrides.items():
        table, dot, rest = str(key).partition(".")
        renamed[tables.get(table, table) + dot + rest] = value
        if key == "rx.weights" and value is not None:
            renamed[f"nodes.{link[1]}.conjugate_weights"] = True
    return renamed


def _as_data(value: Any) -> Any:
    if isinstance(value, Section):
        return {key: _as_data(item) for key, item in value}
    if isinstance(value, dict):
        return {key: _as_data(item) for key, item in value.items()}
    return [_as_data(item) for item in value] if isinstance(value, tuple) else value


def _writable(value: Any, key: str) -> Any:
    if isinstance(value, dict):
        return {name: _writable(item, f"{key}{name}.") for name, item in value.items() if item is not None}
    if callable(value) or isinstance(value, FrozenArray):
        raise ThzChannelError(
            f"{key[:-1]} is a Python object, which TOML cannot hold; save it and give the path"
        )
    return [_writable(item, key) for item in value] if isinstance(value, list) else value
