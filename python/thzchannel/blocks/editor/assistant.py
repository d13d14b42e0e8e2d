"""What a block's definition cannot say to GRC: errors in plain words, and fields that fill themselves in."""

from contextlib import suppress
from typing import Any

from thzchannel.blocks.editor import grc, hints, joining, network_block, sliders, typed
from thzchannel.blocks.editor.fields import NETWORK_BLOCK, SCENARIO_BLOCK
from thzchannel.blocks.editor.kinds import kind_of
from thzchannel.blocks.runtime.notices import describe

_OLD_DEFAULT = "'indoor'"  # release 1.0.0 saved this in the hidden Scenario field
_FIELDS_THAT_WE_FILL = ("inputs", "outputs", "parts")


def assist(identifier: Any) -> None:
    """Attend to the block whose `id` this is. The `imports` template calls it: GRC renders that first."""
    block = grc.block_of(identifier)
    if block is None:
        return
    if block.key == SCENARIO_BLOCK:
        joining.list_parts(block)  # now, since GRC goes on to order the variables
    if block.is_taken_over:
        return
    assistant = _Assistant(block)
    block.take_over(assistant.rewrite, assistant.validate, assistant.callbacks)
    is_new = identifier() is None  # a saved block is evaluated as it is loaded
    if is_new:
        assistant.fill_in_new_block()


class _Assistant:
    """Does more round three of GRC's steps, for one block."""

    def __init__(self, block: grc.Block) -> None:
        self._block = block
        self._fields = block.fields
        self._kind = kind_of(block)
        self._used_scenario_block = self._uses_scenario_block()
        self._offered_ends: dict[str, str] | None = None  # while the user has not typed others
        for key in _FIELDS_THAT_WE_FILL:
            if key in self._fields:
                self._fields[key].hide()
        self._convert_units()

    def fill_in_new_block(self) -> None:
        """The definition's defaults cannot change, since a saved block that lacks a field gets them."""
        if "noise" in self._fields:
            self._fields["noise"].text = "thermal"
        if self._block.key == NETWORK_BLOCK:
            self._offered_ends = {"transmitters": "", "receivers": ""}
        joining.shorten_id(self._block)

    def rewrite(self) -> None:
        self._convert_units()
        self._offer_scenario()
        self._block.rewrite()
        self._offer_ends()
        self._follow_ports()

    def validate(self) -> None:
        block = self._block
        block.validate()
        # A variable's failure comes in GRC's words, and the check below finds it again.
        errors = [text for text in block.errors if "thzchannel.blocks" not in text]
        for field in self._python_fields():
            field.set_error(_complaint(field))
        if all(field.is_valid for field in self._python_fields()):
            try:
                self._kind.check(block)
            except Exception as error:
                errors.insert(0, describe(error))
        block.errors = list(dict.fromkeys(errors))  # each once
        self._show_hints()

    def callbacks(self) -> list[str]:
        return [*self._block.callbacks(), *sliders.further_callbacks(self._block)]

    def _python_fields(self) -> list[grc.Field]:
        fields = self._fields.values()
        return [field for field in fields if field.takes_python and field.key not in _FIELDS_THAT_WE_FILL]

    def _convert_units(self) -> None:
        block_names = {block.name for block in self._block.neighbours()}
        for field in self._python_fields():
            if not typed.names_in(field.text) & block_names:  # a variable may be named inf
                field.text = typed.as_python(field.key, field.text)

    def _uses_scenario_block(self) -> bool:
        return "preset" in self._fields and self._fields["preset"].text == "variable"

    def _offer_scenario(self) -> None:
        """Fill in the ID of the flowgraph's THz Scenario block, if it has just one."""
        used_before = self._used_scenario_block
        self._used_scenario_block = self._uses_scenario_block()
        if not self._used_scenario_block:
            return
        field = self._fields["scenario"]
        if field.text == _OLD_DEFAULT and not used_before:
            field.text = ""
        blocks = self._block.neighbours()
        names = [block.name for block in blocks if block.key == SCENARIO_BLOCK and block.is_enabled]
        if not field.text and len(names) == 1:
            field.replace_text(names[0])

    def _offer_ends(self) -> None:
        """Keep a new THz Network on the links that its scenario serves, until the user names others."""
        if self._offered_ends is None:
            return
        if any(self._fields[key].text != text for key, text in self._offered_ends.items()):
            self._offered_ends = None
            return
        try:
            ends = network_block.served_ends(self._block.values)
        except Exception:  # validate() says why
            return
        if ends != self._offered_ends:
            self._offered_ends = ends
            for key, text in ends.items():
                self._fields[key].replace_text(text)
            self._block.rewrite()

    def _follow_ports(self) -> None:
        """Give the block the scenario's ports. While that has an error they stay, and so do the wires."""
        values = self._block.values
        try:
            counts = self._kind.port_counts(self._block)
            labels = self._kind.port_labels(self._block) if self._kind.port_labels else None
        except Exception:  # validate() says why
            return
        if any(values[key] != count for key, count in counts.items()):
            for key, count in counts.items():
                self._fields[key].text = count
            self._block.rewrite_for_new_ports()
        if labels:
            self._block.label_ports(labels.inputs, labels.outputs)

    def _show_hints(self) -> None:
        base_values = {}
        with suppress(Exception):  # validate() has said why
            base_values = self._kind.base_values(self._block)
        for key, field in self._fields.items():
            hints.show_hint(field, base_values.get(key), sliders.mark_of(field))


def _complaint(field: grc.Field) -> str | None:
    if field.key == "scenario" and field.is_hidden:
        return None
    return typed.complaint(field) or _unrunnable_variable(field)


def _unrunnable_variable(field: grc.Field) -> str | None:
    """GRC takes a variable of 20k, and then writes a program that cannot run."""
    for source in sliders.sources_of(field):
        if source.key != "variable":
            continue
        text = source.fields["value"].text
        if not text or typed.is_python(text):
            continue
        as_python = typed.as_python(field.key, text)
        cure = "a plain number" if as_python == text else as_python
        return f"{source.name} is {text}, which Python cannot run; type {cure} there"
    return None
