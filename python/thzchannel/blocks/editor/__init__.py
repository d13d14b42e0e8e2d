"""What the definitions in grc/ call. All of it must be quick, since the editor calls it after every edit."""

from thzchannel.blocks.editor.fields import arguments_code
from thzchannel.blocks.editor.scenario_block import hide, label, scenario_code, scenario_of
from thzchannel.blocks.editor.stream_blocks import check, vector_length

__all__ = ["arguments_code", "check", "hide", "label", "scenario_code", "scenario_of", "vector_length"]
