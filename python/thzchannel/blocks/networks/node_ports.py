"""Which of a block's stream ports belong to which node."""

from collections.abc import Sequence

import numpy as np

from thzchannel.model.network import Network


class NodePorts:
    """The inputs or the outputs of a block: all ports of the first node, then those of the next."""

    def __init__(self, network: Network, names: Sequence[str]) -> None:
        self.labels: list[str] = []
        self._slices: dict[str, slice] = {}
        for name in names:
            count = network.ports[name]
            first = len(self.labels)
            self._slices[name] = slice(first, first + count)
            if count == 1:
                self.labels.append(name)
            else:
                self.labels.extend(f"{name}[{port}]" for port in range(count))

    def by_node(self, ports: list[np.ndarray]) -> dict[str, list[np.ndarray]]:
        return {name: ports[own] for name, own in self._slices.items()}
