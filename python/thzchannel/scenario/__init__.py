"""What the user describes: the schema, its loading and the presets."""

from thzchannel.scenario.scenario import Scenario
from thzchannel.scenario.sources import preset_names, preset_text

__all__ = ["Scenario", "preset_names", "preset_text"]
