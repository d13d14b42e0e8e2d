"""GNU Radio Companion's blocks and fields, as our helpers need them.

GRC offers a block's definition no interface for this, so every name from its insides stands in this file and
in no other. If a release of GRC lacks one, `block_of` returns None, and our blocks stay as their definitions
describe them: they work, with GRC's own error messages, and with fields for their numbers of ports.
"""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

_BLOCK_NAMES = (
    "_error_messages",
    "enabled",
    "get_bypassed",
    "get_callbacks",
    "key",
    "name",
    "namespace",
    "params",
    "parent_flowgraph",
    "rewrite",
    "sinks",
    "sources",
    "templates",
    "validate",
)
_FIELD_NAMES = (
    "_error_messages",
    "dtype",
    "get_evaluated",
    "hide",
    "is_valid",
    "key",
    "name",
    "options",
    "parent",
    "set_value",
    "value",
)
_FLOWGRAPH_NAMES = ("blocks", "connections", "evaluate")

_TEXT_TYPES = ("string", "file_open")
_PYTHON_TYPES = ("raw", "real", "int")
_FIELDS_THAT_GRC_ADDS = ("alias", "minoutbuf", "maxoutbuf")
_LABEL_PIXELS = 175  # GTK's dialog gives a label 150, and a longer one pushes its entry out of line
_WHITE = "dtype_raw"  # the style of a field for any Python; grey cannot be read on the others


def block_of(identifier: Any) -> "Block | None":
    """Return the block whose `id` this is in a template, or None if this GRC is not as we know it."""
    param = getattr(identifier, "_param", None)
    if not (_has(param, _FIELD_NAMES) and _has(param.parent, _BLOCK_NAMES)):  # type: ignore[union-attr]
        return None
    block = param.parent  # type: ignore[union-attr]
    if not _has(block.parent_flowgraph, _FLOWGRAPH_NAMES):
        return None
    return _wrapped(block)


def _has(thing: Any, names: Sequence[str]) -> bool:
    return all(hasattr(thing, name) for name in names)


def _wrapped(block: Any) -> "Block":
    if "_thzchannel" not in vars(block):
        block._thzchannel = Block(block)
    return block._thzchannel


class Block:
    """One block on the canvas, ours or another's."""

    def __init__(self, block: Any) -> None:
        self._block = block
        self._fields: dict[str, Field] = {}
        self.is_taken_over = False

    @property
    def key(self) -> str:
        """The `id` of its definition."""
        return self._block.key

    @property
    def name(self) -> str:
        """Its ID in the flowgraph."""
        return self._block.name

    @property
    def is_enabled(self) -> bool:
        return self._block.enabled

    @property
    def is_bypassed(self) -> bool:
        return self._block.get_bypassed()

    @property
    def fields(self) -> dict[str, "Field"]:
        for key, param in self._block.params.items():
            if key not in self._fields:
                self._fields[key] = Field(param, self)
        return self._fields

    @property
    def values(self) -> dict[str, Any]:
        """Each field's value, as GRC last evaluated it."""
        return self._block.namespace

    @property
    def errors(self) -> list[str]:
        """The block's own, apart from those of its fields."""
        return list(self._block._error_messages)

    @errors.setter
    def errors(self, texts: Sequence[str]) -> None:
        self._block._error_messages[:] = texts

    @property
    def callback_templates(self) -> Sequence[str]:
        return self._block.templates.get("callbacks", ())

    def neighbours(self) -> list["Block"]:
        """Return all blocks of its flowgraph, with itself and the disabled ones."""
        return [_wrapped(block) for block in self._block.parent_flowgraph.blocks]

    def evaluate(self, text: str) -> Any:
        """Run Python among the flowgraph's variables."""
        return self._block.parent_flowgraph.evaluate(text)

    def take_over(
        self, rewrite: Callable[[], None], validate: Callable[[], None], callbacks: Callable[[], list[str]]
    ) -> None:
        """Have GRC call these in place of the block's own methods, which they must call in turn."""
        self._block.rewrite = rewrite
        self._block.validate = validate
        self._block.get_callbacks = callbacks
        self.is_taken_over = True
        for field in self.fields.values():
            field.watch_dialogs()

    def rewrite(self) -> None:
        """Have GRC evaluate the fields, and lay out the ports."""
        # Else a variable block would get the values that other variables had before the last edit.
        getattr(self._block.parent_flowgraph, "_eval_cache", {}).clear()
        type(self._block).rewrite(self._block)

    def validate(self) -> None:
        """Have GRC look for errors."""
        type(self._block).validate(self._block)

    def callbacks(self) -> list[str]:
        """Return the code that the definition has run when a variable is set."""
        return type(self._block).get_callbacks(self._block)

    def rewrite_for_new_ports(self) -> None:
        """The Qt editor aborts if a port gets a wire before it is drawn, and keeps a lost port's wire."""
        flowgraph = self._block.parent_flowgraph
        wires_before = set(flowgraph.connections)
        self.rewrite()
        drawing = getattr(self._block, "gui", None)
        canvas = getattr(flowgraph, "gui", None)
        if hasattr(drawing, "create_shapes_and_labels") and hasattr(canvas, "removeItem"):
            drawing.create_shapes_and_labels()  # type: ignore[union-attr]
            for wire in wires_before - set(flowgraph.connections):
                canvas.removeItem(wire.gui)  # type: ignore[union-attr]

    def label_ports(self, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        """Label the stream ports, which come before the message ports."""
        for port, label in zip(self._block.sinks, inputs, strict=False):
            port.name = label
        for port, label in zip(self._block.sources, outputs, strict=False):
            port.name = label


class _SteadyLabel(str):
    """GTK's dialog is rebuilt when a label's hash changes, and that loses what is being typed."""

    def __hash__(self) -> int:
        return 0


class Field:
    """One field of a block's dialog."""

    def __init__(self, param: Any, block: Block) -> None:
        self.block = block
        self.key: str = param.key
        self._param = param
        self._label: str | None = None
        self._hint = ""
        self._option_labels: dict[str, str] = {}
        self._rows: weakref.WeakSet[Any] = weakref.WeakSet()  # of GTK's open dialog

    @property
    def text(self) -> str:
        """What the user has typed or chosen."""
        return self._param.value

    @text.setter
    def text(self, text: Any) -> None:
        self._param.set_value(text)

    @property
    def value(self) -> Any:
        return self._param.get_evaluated()

    @property
    def takes_python(self) -> bool:
        return self._param.dtype in _PYTHON_TYPES and self.key not in _FIELDS_THAT_GRC_ADDS

    @property
    def takes_text(self) -> bool:
        """GRC takes the text for Python if that gives a string, and else as it stands."""
        return self._param.dtype in _TEXT_TYPES and self.key not in _FIELDS_THAT_GRC_ADDS

    @property
    def takes_whole_number(self) -> bool:
        return self._param.dtype == "int"

    @property
    def is_hidden(self) -> bool:
        return self._param.hide == "all"

    @property
    def is_valid(self) -> bool:
        return self._param.is_valid()

    @property
    def label(self) -> str:
        """The label in the definition."""
        return self._param.name if self._label is None else self._label

    def hide(self) -> None:
        self._param.hide = "all"

    def replace_text(self, text: str) -> None:
        """Set the text, in an open dialog too, which would else put the old one back."""
        self.text = text
        for row in list(self._rows):
            for widget in row.get_children():
                if hasattr(widget, "set_placeholder_text"):
                    widget.set_text(text)

    def set_error(self, text: str | None) -> None:
        self._param._error_messages[:] = [text] if text else []

    def annotate(self, hint: str, mark: str) -> None:
        """Show `hint` while the field is blank, and `mark` after its label.

        GTK's dialog has the hint in the entry itself, in grey. Other editors get it in the label.
        """
        self._label = self.label
        self._hint = hint
        words = [self._label]
        if hint and not self.text and not self._has_gtk_dialog():
            words.append(f"[{hint}]")
        if mark:
            words.append(mark)
        vars(self._param)["name"] = _SteadyLabel(" ".join(words))  # its setter would make a plain str
        self._refresh_rows()

    def annotate_option(self, option: str, note: str) -> None:
        """Put a note, or none, after one choice of a menu."""
        options = self._param.options
        if option not in options:
            return
        label = self._option_labels.setdefault(option, options[option])
        options[option] = f"{label} ({note})" if note else label
        self._refresh_rows()

    def watch_dialogs(self) -> None:
        """Learn of each row that GTK's dialog makes for this field."""
        if not self._has_gtk_dialog():
            return
        make_row = self._param.get_input

        def make_and_note_row(*arguments: Any, **keywords: Any) -> Any:
            row = make_row(*arguments, **keywords)
            _tidy(row)
            self._rows.add(row)
            self._refresh_rows()
            return row

        self._param.get_input = make_and_note_row

    def _has_gtk_dialog(self) -> bool:
        return hasattr(self._param, "get_input")

    def _refresh_rows(self) -> None:
        for row in list(self._rows):
            for widget in row.get_children():
                if hasattr(widget, "set_placeholder_text"):
                    widget.set_placeholder_text(self._hint)
                elif hasattr(widget, "get_model"):
                    for choice, label in zip(widget.get_model(), self._param.options.values(), strict=False):
                        choice[0] = label


def _tidy(row: Any) -> None:
    """Line a row of GTK's dialog up with the others, keep its hint readable, and bring all tabs into view."""
    if not _has(row, ("connect", "get_text", "label", "set_color")):
        return
    width, height = row.label.get_size_request()
    row.label.set_size_request(max(width, _LABEL_PIXELS), height)

    set_color = type(row).set_color
    weak_row = weakref.proxy(row)
    row.set_color = lambda name: set_color(weak_row, name if weak_row.get_text() else _WHITE)
    row.connect("realize", _show_all_tabs)


def _show_all_tabs(row: Any) -> None:
    notebook = getattr(row.get_toplevel(), "notebook", None)
    if notebook is not None:
        notebook.set_scrollable(False)  # the dialog then grows to hold them
