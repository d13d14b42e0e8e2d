"""Open the real GTK editor, fill in its dialogs, and print as JSON what they then show."""

import json
import os
import sys
import time

import gi

gi.require_version("Gdk", "3.0")
gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")

from gi.repository import Gdk, GLib, Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402

# isort: split
# GRC's modules import each other in a circle, which opens only from Platform.
from gnuradio.grc.gui.Application import Application  # noqa: E402
from gnuradio.grc.gui.PropsDialog import PropsDialog  # noqa: E402


def settle():
    for _ in range(15):
        while Gtk.events_pending():
            Gtk.main_iteration()
        time.sleep(0.01)


def place(key):
    graph = application.main_window.current_flow_graph
    graph.add_new_block(key, (200, 200))
    graph.update()
    dialog = PropsDialog(application.main_window, graph.blocks[-1])
    settle()
    return dialog


def inputs(dialog):
    rows = [row for _, _, box in dialog._params_boxes for row in box.get_children()]
    return {row.param.key: row.get_children()[1] for row in rows}


def choose(dialog, key, option):
    inputs(dialog)[key].set_active(list(dialog._block.params[key].options).index(option))
    settle()


def layout(dialog):
    """Return the fields whose labels push their entries out of line, and whether every tab is in view."""
    notebook = dialog.notebook
    widths = {}
    for index, (_, _, box) in enumerate(dialog._params_boxes):
        notebook.set_current_page(index)
        settle()
        widths |= {row.param.key: row.label.get_allocation().width for row in box.get_children()}
    tabs = [notebook.get_tab_label(page) for page in notebook.get_children()]
    ragged = [key for key, width in widths.items() if width > min(widths.values())]
    return {"ragged": ragged, "has_all_tabs": all(tab.get_mapped() for tab in tabs)}


def drive():
    seen = {}
    dialog = place("thzchannel_channel")
    choose(dialog, "preset", "free-space")
    seen["carrier"] = inputs(dialog)["carrier_hz"].get_placeholder_text()
    seen["snr"] = [inputs(dialog)["noise"].get_active_text()]
    distance = inputs(dialog)["distance_m"]
    distance.set_text("30 m")
    distance.emit("focus-out-event", Gdk.Event.new(Gdk.EventType.FOCUS_CHANGE))
    seen["snr"].append(inputs(dialog)["noise"].get_active_text())
    seen["is_same_entry"] = inputs(dialog)["distance_m"] is distance
    seen["layouts"] = [layout(dialog)]
    dialog.destroy()

    dialog = place("thzchannel_network")
    choose(dialog, "preset", "four-users")
    dialog.response(Gtk.ResponseType.ACCEPT)
    seen["transmitters"] = [
        inputs(dialog)["transmitters"].get_text(),
        dialog._block.params["transmitters"].value,
    ]
    dialog.destroy()

    for key in ("variable_thzchannel_scenario", "variable_thzchannel_node"):
        dialog = place(key)
        seen["layouts"].append(layout(dialog))
        dialog.destroy()

    place("variable_thzchannel_node").destroy()
    window = application.main_window
    window.vars.update_gui(window.current_flow_graph.blocks)  # the list of variables evaluates each again
    settle()
    return seen


def drive_and_leave():
    try:
        print(json.dumps(drive()), flush=True)
    except Exception:
        sys.excepthook(*sys.exc_info())
    os._exit(0)


platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
platform.build_library()
application = Application([], platform)
GLib.timeout_add(500, drive_and_leave)
application.run([sys.argv[0]])
