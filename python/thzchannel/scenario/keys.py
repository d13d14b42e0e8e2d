"""The keys of a scenario. A new table is a class in a file of its own, and one field here."""

import math
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import Field, field_validator, model_validator

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.end import End
from thzchannel.scenario.fields import Hertz, NamedTables, Number, Seconds, Section
from thzchannel.scenario.materials import Material
from thzchannel.scenario.nodes import CLOSEST_ENDS_M, NodeSettings
from thzchannel.scenario.profile import Profile
from thzchannel.scenario.replay import Replay
from thzchannel.scenario.room import Room, Wall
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
from thzchannel.scenario.surface import Surface
from thzchannel.scenario.target import Target

DEFAULT_RX_POSITION_M = (3.0, 0.0, 1.5)
LINK_TABLES = ("tx", "rx", "budget")  # a network has these in each of its nodes


class ScenarioKeys(Section):
    """The values of a scenario file, and what follows from them. `Scenario` adds loading and saving."""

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
    """Scales the clusters' delays, so that the link's RMS delay spread has this median over drops. It
    scales a named profile's delays too, and such a profile needs it.
    """
    reference_path: str | None = None
    """The surface or target whose path sets the reference level, and so the SNR, in place of the direct path.
    """
    isolation_db: Annotated[Number, Field(ge=0)] | None = None
    """Lets a radio hear itself. Between two ends in one place, and from a node to itself, the direct path is
    a leak of this loss from each port to each port, with no delay. `inf` leaves only the echoes, and
    the first target then sets the reference level.
    """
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
    surfaces: NamedTables[Surface] = Field(default_factory=dict)
    room: Room | None = None
    walls: tuple[Wall, ...] = ()
    materials: NamedTables[Material] = Field(default_factory=dict)
    profile: Profile | None = None
    replay: Replay | None = None
    targets: NamedTables[Target] = Field(default_factory=dict)
    subarrays: Subarrays = Field(default_factory=Subarrays)
    budget: Budget = Field(default_factory=Budget)
    nodes: NamedTables[NodeSettings] = Field(default_factory=dict)
    link: tuple[str, str] | None = None
    """The names of two nodes of a network, the sender first. Whatever takes only one link then uses this one.
    """

    @property
    def ends(self) -> dict[str, End]:
        """Every radio by its name: the nodes, or else "tx" and "rx"."""
        if self.nodes:
            return dict(self.nodes)
        return {"tx": self.tx, "rx": self.rx}

    @property
    def thing_tables(self) -> dict[str, Mapping[str, Surface | Target]]:
        """The tables of named things that are no radios, by their keys."""
        return {"surfaces": self.surfaces, "targets": self.targets}

    @property
    def things(self) -> dict[str, Surface | Target]:
        """Those things by their names. An end can aim at each, and each has a path of its own."""
        return {name: thing for table in self.thing_tables.values() for name, thing in table.items()}

    @property
    def starts_m(self) -> dict[str, tuple[float, float, float]]:
        """Where each radio and each thing is at the start, by its name."""
        radios = {name: end.position_m for name, end in self.ends.items()}
        return radios | {name: thing.position_m for name, thing in self.things.items()}

    @property
    def echoing_blockers(self) -> dict[int, str]:
        """The name of each blocker that has a cross-section, by its index."""
        names = {}
        for index, blocker in enumerate(self.blockers):
            if blocker.rcs_dbsm is not None:
                names[index] = blocker.name or f"blocker {index}"
        return names

    @property
    def echo_names(self) -> list[str]:
        """The targets, blockers and people that echo, as `Paths.source` names them."""
        names = [*self.targets, *self.echoing_blockers.values()]
        if self.people.rate_per_s and self.people.rcs_dbsm is not None:
            names.append("people")
        return names

    @property
    def has_echoes(self) -> bool:
        return bool(self.echo_names)

    def ends_at(self, name: str) -> list[str]:
        """Return the radios that start where this one does, itself included."""
        ends = self.ends
        place_m = ends[name].position_m
        return [other for other, end in ends.items() if math.dist(end.position_m, place_m) < CLOSEST_ENDS_M]

    def oscillator_owner(self, name: str) -> str:
        """Return the radio whose oscillator this one uses. With `isolation_db`, each place has only one."""
        if self.isolation_db is None:
            return name
        ends = self.ends
        return min((other for other in self.ends_at(name) if any(ends[other].radio.oscillator)), default=name)

    def served_by(self, name: str, aim_at: Iterable[str]) -> tuple[str, ...]:
        """Return the radios that one serves with these aims: directly, or by a surface that joins them."""
        served = []
        for aim in aim_at:
            if aim in self.surfaces:
                joined = self.joined_by(aim)
                if name in joined:
                    served += [other for other in joined if other != name]
            elif aim in (self.nodes or ("tx", "rx")):
                served.append(aim)
        return tuple(served)

    def joined_by(self, surface: str) -> tuple[str, ...]:
        """Return the two radios that a surface joins at the start, or none."""
        default = () if self.nodes else ("tx", "rx")
        return self.surfaces[surface].aim_at or default

    @property
    def is_one_link(self) -> bool:
        """Whether this is a plain link, or a network in which `link` chooses one."""
        return not self.nodes or self.link is not None

    @property
    def distance_m(self) -> float:
        """The distance between the first elements at the start."""
        return math.dist(self.tx.position_m, self.rx.position_m)

    @property
    def has_room(self) -> bool:
        """Whether paths are traced between walls: those of `[room]`, or `[[walls]]` alone."""
        return self.room is not None or bool(self.walls)

    @property
    def keeps_places(self) -> bool:
        """Whether the ends move on the spot, so that their velocities give nothing but Doppler shifts."""
        return self.profile is not None

    @property
    def has_taps(self) -> bool:
        """Whether the links have taps in place of rays, and so no angles, patterns or beams."""
        if self.profile is not None:
            return not self.profile.has_angles
        return self.replay is not None

    @property
    def is_statistical(self) -> bool:
        """Whether nothing takes the place of the direct path, K and the clusters."""
        return not self.has_room and self.paths.file is None and not (self.profile or self.replay)

    @property
    def has_clusters(self) -> bool:
        """Whether any random or fixed cluster carries power."""
        is_drawn = bool(self.clusters.birth_rate or self.clusters.fixed)
        return is_drawn and self.is_statistical and self.k_factor_db < math.inf

    @property
    def served_links(self) -> list[tuple[str, str]]:
        """The pairs of nodes in which one aims at the other, or else the first node with each other."""
        names = list(self.ends)
        pairs = set()
        for name, node in self.nodes.items():
            for target in self.served_by(name, node.aim_at):
                earlier, later = sorted([names.index(name), names.index(target)])
                pairs.add((earlier, later))
        if len(names) == 1:
            return [(names[0], names[0])]
        if not pairs:
            return [(names[0], name) for name in names[1:]]
        return [(names[earlier], names[later]) for earlier, later in sorted(pairs)]

    def link_tables(self, transmitter: str, receiver: str) -> dict[str, Any]:
        """Return the keys that make two nodes the ends of a link."""
        tx = self.nodes[transmitter]
        rx = self.nodes[receiver]
        budget = rx.budget.model_copy(update={"tx_power_dbm": tx.tx_power_dbm})
        return {"tx": tx.end, "rx": rx.end, "budget": budget, "link": (transmitter, receiver)}

    def check_one_link(self) -> None:
        """Raise for a network in which no link is chosen."""
        if not self.is_one_link:
            tx, rx = self.served_links[0]
            raise ThzChannelError(
                f"{self.name or 'the scenario'} has {len(self.nodes)} nodes, and this needs one link; "
                f'choose it with --set link={tx},{rx} on the command line, the key link = ["{tx}", "{rx}"], '
                f'or Network(scenario).channel("{tx}", "{rx}")'
            )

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
        return link_names(link)

    @field_validator("carrier_hz")
    @classmethod
    def _check_carrier(cls, carrier_hz: float) -> float:
        if not 1e9 <= carrier_hz <= 10e12:
            raise ValueError('give 1 GHz to 10 THz, in hertz or with a unit: 300e9 or "300 GHz"')
        return carrier_hz


def link_names(link: Any) -> Any:
    """Return "ap1, ue1" as a list, and anything else as it is."""
    if isinstance(link, str):
        return [name.strip() for name in link.split(",")]
    return link
