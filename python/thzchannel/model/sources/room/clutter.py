"""`room.clutter_db`: the paper's random clusters, for all that the room's walls leave out."""

import math
from dataclasses import replace

from thzchannel.model.rays.link_state import LinkState
from thzchannel.model.rays.source import Source
from thzchannel.model.sources.clusters.source import RandomClusters
from thzchannel.model.world.environment import Environment
from thzchannel.scenario.sections import PathLoss, Variation
from thzchannel.support import draws
from thzchannel.support.recent import Recent


class Clutter(RandomClusters):
    """Clusters with a set share of the clear direct path's power. They take no notice of walls."""

    is_shadowed = False
    meets_walls = False

    @classmethod
    def of(cls, link: LinkState) -> list[Source]:
        room = link.scenario.room
        if room is None or room.clutter_db is None or not link.scenario.clusters.birth_rate:
            return []
        return [cls(_as_lone_link(link, room.clutter_db))]


def _as_lone_link(link: LinkState, clutter_db: float) -> LinkState:
    """Return the link as if no other node existed, with the K that leaves the clusters this power."""
    k_factor = 10 ** (-clutter_db / 10) - 1
    keys: dict[str, object] = {
        "nodes": {},
        "link": None,
        "path_loss": PathLoss(),
        "variation": Variation(),
        "k_factor_db": 10 * math.log10(k_factor) if k_factor > 0 else -math.inf,
    }
    scenario = link.scenario.model_copy(update=keys)
    environment: Environment = link.kept.get(Clutter, lambda: link.environment.for_scenario(scenario))
    scene = link.scene
    if (link.tx.name, link.rx.name) != ("tx", "rx"):
        key = draws.root(link.seed, f"clutter between {link.tx.name} and {link.rx.name}")
        scene = scene._replace(seed=int(key[0]))
    kept = link.kept.get((Clutter, Recent), lambda: Recent(12))
    return replace(link, environment=environment, scenario=scenario, scene=scene, kept=kept)
