"""The warning that a network's level and SNR belong to a link that no beam serves."""

from thzchannel.blocks.networks.settings import NodeSettings
from thzchannel.scenario import Scenario


def unserved_reference(scenario: Scenario, settings: NodeSettings, sender: str, receiver: str) -> str | None:
    """Return a warning if nodes aim at each other, but neither of these two at the other."""
    served = []
    for name, node in scenario.nodes.items():
        aim_at = settings.get(name, {}).get("aim_at", node.aim_at)
        aims = [aim_at] if isinstance(aim_at, str) else aim_at
        served += [(name, aim) for aim in scenario.served_by(name, aims)]
    if not served or sender == receiver or (sender, receiver) in served or (receiver, sender) in served:
        return None
    transmitter, aim = next((link for link in served if link[0] == sender), served[0])
    return (
        f"the link from {sender} to {receiver} sets the level and the SNR, but neither aims at the other; "
        f"name first a transmitter and a receiver that do, such as {transmitter} and {aim}"
    )
