"""What the definitions in grc/ call. All of it must be quick, since the editor calls it after every edit."""

from thzchannel.blocks.editor.assistant import assist
from thzchannel.blocks.editor.fields import arguments_code
from thzchannel.blocks.editor.part_blocks import hide_in_part, part_code, part_value
from thzchannel.blocks.editor.scenario_block import hide, scenario_code, scenario_value
from thzchannel.blocks.editor.sliders import report_fixed
from thzchannel.blocks.editor.stage_blocks import vector_length

__all__ = [
    "arguments_code",
    "assist",
    "hide",
    "hide_in_part",
    "part_code",
    "part_value",
    "report_fixed",
    "scenario_code",
    "scenario_value",
    "vector_length",
]
