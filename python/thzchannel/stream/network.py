"""A network on streaming samples."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from thzchannel.errors import ThzChannelError
from thzchannel.model.network import Network, NetworkSource, as_network
from thzchannel.model.streamed import commands_of, link_model, node_index, port_aims, terminals
from thzchannel.scenario import limits
from thzchannel.stream.emulator import ChannelStream
from thzchannel.stream.options import StreamOptions, checked_sample, checked_snr_db
from thzchannel.stream.reception import Reception, band_offsets_hz, receptions
from thzchannel.stream.samples import input_ports, output_ports
from thzchannel.stream.size import RAY_BYTES, check_total_size

Names = Sequence[str] | str | None


class NetworkEmulator(ChannelStream):
    """Each receiver gets the sum over all other transmitters, and its own noise once.

    By default every node both sends and receives. With `isolation_db`, one that does both hears itself too.
    The level and `snr_db` belong to the link from the first transmitter to the first receiver that stands
    elsewhere, or to the very first if `reference_path` names a target. An input of `signal_power` stands for
    its node's `tx_power_dbm`. The other options are those of `Emulator`.
    """

    def __init__(
        self,
        network: NetworkSource,
        sample_rate: float,
        transmitters: Names = None,
        receivers: Names = None,
        snr_db: float | None = None,
        *,
        level: Literal["normalized", "physical"] = "normalized",
        delay: Literal["relative", "absolute"] = "relative",
        max_delay_s: float | None = None,
        signal_power: float = 1.0,
        thermal_noise: bool = False,
        passband: float = 0.4,
        tolerance_db: float = -60.0,
        threads: int = 1,
        noise_seed: int | None = None,
    ) -> None:
        self.network = as_network(network)
        self.transmitters = checked_names(self.network, "transmitters", transmitters)
        self.receivers = checked_names(self.network, "receivers", receivers)
        self.links = checked_links(self.network, self.transmitters, self.receivers)
        _check_rays_fit(self.network, self.links)
        self.links = reference_first(self.network, self.links)
        self.channels = [self.network.channel(*link) for link in self.links]
        options = StreamOptions.checked(
            sample_rate=sample_rate,
            snr_db=checked_snr_db(snr_db),
            level=level,
            delay=delay,
            max_delay_s=max_delay_s,
            signal_power=signal_power,
            thermal_noise=thermal_noise,
            passband=passband,
            tolerance_db=tolerance_db,
            threads=threads,
            noise_seed=noise_seed,
        )
        super().__init__(
            links=[link_model(channel) for channel in self.channels],
            transmitters=terminals(self.network, self.transmitters),
            receivers=terminals(self.network, self.receivers),
            commands=commands_of(self.network),
            options=options,
        )

    @property
    def noise_powers(self) -> dict[str, float]:
        """Each receiver's noise power in each sample and port, in the units of the output."""
        return self._noise_powers(self.position)

    def process(
        self, x: Mapping[str, Any], out: Mapping[str, Any] | None = None, *, count: int | None = None
    ) -> dict[str, Any]:
        """Turn the transmitters' samples into the receivers', each shaped as for `Emulator.process`.

        A transmitter that is left out sends zeros; if all are, `count` says how many. `out` may hold the
        arrays to fill for any receivers.
        """
        if not isinstance(x, Mapping) or not (out is None or isinstance(out, Mapping)):
            raise ThzChannelError(f'give the samples by name, as in {{"{self.transmitters[0]}": x}}')
        _check_roles(x, self.transmitters, "send")
        _check_roles(out or (), self.receivers, "receive")
        ports = self.network.ports
        inputs = [
            input_ports(x[name], ports[name], name) if name in x else None for name in self.transmitters
        ]
        counts = {rows[0].size for rows in inputs if rows}
        if count is not None:
            counts.add(checked_sample("count", count))
        if len(counts) != 1:
            raise ThzChannelError(
                f"the transmitters have {sorted(counts)} samples; give each the same number"
                if counts
                else "no transmitter has samples; give some, or a count of silent ones"
            )
        count = counts.pop()
        results = {}
        outputs = []
        for name in self.receivers:
            results[name], rows = output_ports(out.get(name) if out else None, ports[name], count)
            outputs.append(rows)
        self._run(inputs, outputs, count)
        return results

    def flush(self) -> dict[str, Any]:
        """Feed `latency` zeros, and so return the output that belongs to the last samples."""
        for transmitter in self._transmitters:
            transmitter.input_power.judge()
        return self.process({}, count=self.latency)

    def command(self, sample: int | None = None, node: str | None = None, **changes: Any) -> int:
        """Change a node in all its links from output sample `sample + latency` on; return the sample used.

        The keys are those of `Network.command`, `phase_noise_gain_db`, and `snr_db`, which needs no node.
        None, or a sample that has passed, means the next input sample. A bad command changes nothing.
        """
        return self.apply_command(sample, {"node": node, **changes})

    def schedule(self, samples: ArrayLike, node: str | None = None, **beams: Any) -> np.ndarray:
        """Give a node a beam at each of many samples, as `Emulator.schedule` does. Return the samples used.

        The key is `codebook_index`, `beam_direction_deg` or `weights`, with one value for each sample.
        """
        return self.apply_schedule(samples, {"node": node, **beams})

    def response(
        self, transmitter: str, receiver: str, sample: int, offset_hz: ArrayLike = 0.0
    ) -> np.ndarray:
        """Return one link's `Emulator.response`, over the reference level, with its transmitter's power."""
        return self._response(self._link(transmitter, receiver), sample, offset_hz)

    def taps(self, transmitter: str, receiver: str, sample: int) -> np.ndarray:
        """Return one link's `Emulator.taps`, with the level, the `latency` and the `span` of this stream."""
        return self._taps(self._link(transmitter, receiver), checked_sample("sample", sample))

    def reception(self, sample: int) -> dict[str, Reception]:
        """Return each receiver's true powers and SINR, if every transmitter sends noise of `signal_power`."""
        offsets_hz = band_offsets_hz(self._options.passband_hz)
        powers = {}
        for index, link in enumerate(self.links):
            power_gains = np.abs(self._response(index, sample, offsets_hz)) ** 2
            powers[link] = self._options.signal_power * power_gains.mean(axis=0)
        aims = port_aims(self.network, sample / self.sample_rate)
        return receptions(aims, powers, self._noise_powers(sample))

    def _link(self, transmitter: str, receiver: str) -> int:
        if (transmitter, receiver) not in self.links:
            raise ThzChannelError(f"no link leads from {transmitter!r} to {receiver!r}; see emulator.links")
        return self.links.index((transmitter, receiver))

    def _noise_powers(self, sample: int) -> dict[str, float]:
        power = self._noise_power_at(sample)
        return {receiver.name: power * receiver.noise_ratio for receiver in self._receivers}


def _check_roles(names: Iterable[str], known: Sequence[str], role: str) -> None:
    for name in names:
        if name not in known:
            raise ThzChannelError(f"{name!r} does not {role} here; use {', '.join(known)}")


def reference_first(network: Network, links: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Put first the link that sets the level. A link in one place does so only by an echo, or as the last."""
    scenario = network.scenario
    candidates = links
    if scenario.isolation_db is not None and scenario.reference_path not in scenario.targets:
        in_one_place = {name: scenario.ends_at(name) for name in network.nodes}
        candidates = sorted(links, key=lambda link: link[1] in in_one_place[link[0]])
    for link in candidates:
        if network.channel(*link).reference_gain_db > -math.inf:
            return [link, *(other for other in links if other != link)]
    return links


def _check_rays_fit(network: Network, links: Sequence[tuple[str, str]]) -> None:
    """Refuse by the first link's rays alone, before the time is spent on making the others."""
    ray_count = link_model(network.channel(*links[0])).facts.ray_count
    port_pairs = sum(network.ports[sender] * network.ports[receiver] for sender, receiver in links)
    check_total_size(len(links), port_pairs * ray_count * 2 * RAY_BYTES)


def checked_names(network: Network, key: str, names: Names) -> tuple[str, ...]:
    """Return different nodes, from a list or a text with commas. None, or no text, stands for all."""
    if names is None or (isinstance(names, str) and not names.strip()):
        return network.nodes
    if isinstance(names, set | frozenset) or not hasattr(names, "__iter__"):
        raise ThzChannelError(f"{key} = {names!r}: give a list of names, whose order sets the level")
    listed = tuple(names.replace(",", " ").split()) if isinstance(names, str) else tuple(names)
    if len({node_index(network, name) for name in listed}) < len(listed):
        raise ThzChannelError(f"{key} = {names!r}: name each node once")
    return listed


def checked_links(
    network: Network, transmitters: Sequence[str], receivers: Sequence[str]
) -> list[tuple[str, str]]:
    """Return each (transmitter, receiver). Only with `isolation_db` does a node hear itself."""
    links = [(sender, receiver) for sender in transmitters for receiver in receivers]
    if network.scenario.isolation_db is None or not network.scenario.nodes:
        links = [(sender, receiver) for sender, receiver in links if sender != receiver]
    if not links:
        raise ThzChannelError(
            "these transmitters and receivers have no link; name two different nodes, or set isolation_db"
        )
    if len(links) > limits.LINKS:
        raise ThzChannelError(
            f"{len(transmitters)} transmitters and {len(receivers)} receivers make {len(links)} links, "
            f"over the limit of {limits.LINKS}; name fewer of either"
        )
    return links
