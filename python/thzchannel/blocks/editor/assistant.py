"""What a block's definition cannot say to GRC: errors in plain words, and fields that fill themselves in."""

from contextlib import suppress
from typing import Any

from thzchannel.blocks.editor import network_block, sliders, typed
from thzchannel.blocks.editor.fields import SCENARIO_BLOCK, typed_params
from thzchannel.blocks.editor.scenario_block import scenario_of
from thzchannel.blocks.editor.stream_blocks import check, port_counts
from thzchannel.blocks.runtime.notices import describe

_OLD_DEFAULT = "'indoor'"  # release 1.0.0 saved this in the hidden Scenario field


def assist(identifier: Any) -> None:
    """Attend to the block whose `id` this is. The `imports` template calls it: GRC renders that first."""
    block = identifier._param.parent
    if "rewrite" not in vars(block):
        _Assistant(block, is_new=identifier() is None)  # a saved block is evaluated as it is loaded


class _Assistant:
    """Stands in for three methods of one block in the editor, and calls GRC's own from each."""

    def __init__(self, block: Any, is_new: bool) -> None:
        self._block, self._grc, self._params = block, type(block), block.params
        self._used_variable = self._uses_variable()
        block.rewrite, block.validate, block.get_callbacks = self.rewrite, self.validate, self.get_callbacks
        # The default must stay a fixed SNR, since a saved block that lacks `noise` gets it.
        if is_new and "noise" in self._params:
            self._params["noise"].set_value("thermal")
        self._convert_units()

    def rewrite(self) -> None:
        self._convert_units()
        self._offer_scenario()
        self._grc.rewrite(self._block)
        wires = set(self._block.parent_flowgraph.connections)
        if has_new_ports := self._follow_ports():
            self._grc.rewrite(self._block)
        self._label_ports()
        sliders.mark_fixed(self._block)
        if has_new_ports and hasattr(self._block, "gui"):
            self._redraw_in_qt(wires - set(self._block.parent_flowgraph.connections))

    def validate(self) -> None:
        block = self._block
        self._grc.validate(block)
        # A variable's failure comes in GRC's words, and the check below finds it again.
        block._error_messages[:] = [text for text in block._error_messages if "thzchannel.blocks" not in text]
        for param in typed_params(block):
            is_unused = param.key == "scenario" and param.hide == "all"
            complaint = None if is_unused else typed.complaint(param) or _unrunnable_source(param)
            param._error_messages[:] = [complaint] if complaint else []
        if all(param.is_valid() for param in typed_params(block)):
            try:
                (scenario_of if block.key == SCENARIO_BLOCK else check)(block.namespace)
            except Exception as error:
                block._error_messages.insert(0, describe(error))
        block._error_messages[:] = dict.fromkeys(block._error_messages)

    def get_callbacks(self) -> list[str]:
        return [*self._grc.get_callbacks(self._block), *sliders.further_callbacks(self._block)]

    def _redraw_in_qt(self, lost_wires: set[Any]) -> None:
        """That editor aborts if a port gets a wire before it is drawn, and keeps a lost port's wire."""
        self._block.gui.create_shapes_and_labels()
        for wire in lost_wires:
            self._block.parent_flowgraph.gui.removeItem(wire.gui)

    def _convert_units(self) -> None:
        names = {block.name for block in self._block.parent_flowgraph.blocks}
        for param in typed_params(self._block):
            if not typed.names_in(param.value) & names:  # a variable may be named inf
                param.set_value(typed.as_python(param.key, param.value))

    def _uses_variable(self) -> bool:
        return "preset" in self._params and self._params["preset"].value == "variable"

    def _offer_scenario(self) -> None:
        """Fill in the ID of the flowgraph's THz Scenario block, if it has just one."""
        was_used, self._used_variable = self._used_variable, self._uses_variable()
        if not self._used_variable:
            return
        param = self._params["scenario"]
        if param.value == _OLD_DEFAULT and not was_used:
            param.set_value("")
        blocks = self._block.parent_flowgraph.iter_enabled_blocks()
        names = [block.name for block in blocks if block.key == SCENARIO_BLOCK]
        if not param.value and len(names) == 1:
            param.set_value(names[0])

    def _label_ports(self) -> None:
        block = self._block
        if network_block.is_network(self._params):
            with suppress(Exception):  # validate() says why
                labels = network_block.labels(block.namespace)
                for ports, side in ((block.sinks, "inputs"), (block.sources, "outputs")):
                    for port, label in zip(ports, labels[side], strict=False):
                        port.name = label

    def _follow_ports(self) -> bool:
        """Store the scenario's port counts. While it has an error they stay, and so do the wires."""
        wrong = {}
        with suppress(Exception):
            fields = self._block.namespace
            wrong = {key: count for key, count in port_counts(fields).items() if fields[key] != count}
        for key, count in wrong.items():
            self._params[key].set_value(count)
        return bool(wrong)


def _unrunnable_source(param: Any) -> str | None:
    for block in sliders.sources_of(param):
        text = block.params["value"].value if "value" in block.params else ""
        if block.key == "variable" and text and not typed.is_python(text):
            cure = typed.as_python(param.key, text)
            return f"{block.name} is {text}, which Python cannot run; " + (
                f"type {cure} there" if cure != text else "type a plain number there"
            )
    return None
