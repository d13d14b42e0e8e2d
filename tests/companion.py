"""Flowgraphs as GNU Radio Companion's own code holds them."""

import runpy

SCENARIO = "variable_thzchannel_scenario"
STATES = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}


def entry(key, name, **parameters):
    return {
        "id": key,
        "name": name,
        "parameters": {k: str(v) for k, v in parameters.items()},
        "states": STATES,
    }


def flowgraph(platform, *entries, samp_rate=32000, name="trial"):
    """Return these blocks as the editor holds them, with a null source or sink on each stream port."""
    graph = platform.make_flow_graph()
    options = {"id": name, "generate_options": "no_gui", "run_options": "run"}
    graph.import_data(
        {
            "options": {"parameters": options, "states": STATES},
            "blocks": [entry("variable", "samp_rate", value=samp_rate), *entries],
            "metadata": {"file_format": 1},
        }
    )
    ports = [port for block in graph.blocks for port in block.active_ports() if port.domain == "stream"]
    for index, port in enumerate(ports):
        end = graph.new_block("blocks_null_source" if port.is_sink else "blocks_null_sink")
        end.import_data(f"end_{index}", STATES, {"vlen": port.vlen})
        graph.connect(port, end.sources[0] if port.is_sink else end.sinks[0])
    graph.rewrite()
    graph.validate()
    return graph


def edit(graph, name, **fields):
    for key, value in fields.items():
        graph.get_block(name).params[key].set_value(value)
    graph.rewrite()
    graph.validate()


def built(platform, graph, folder):
    assert graph.get_error_messages() == [], graph.get_error_messages()
    generator = platform.Generator(graph, str(folder))
    generator.write()
    return runpy.run_path(generator.file_path)["trial"]()
