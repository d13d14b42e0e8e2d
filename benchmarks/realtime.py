"""The ZeroMQ bridge's round trip, and a paced minute."""

import bridge
import paced
from harness import Row


def rows() -> list[Row]:
    trips, minute = bridge.measure(), paced.measure()
    happened = f"{minute['commands']} commands, {minute['rises_of_cluster_count']} rises of the cluster count"
    return [
        *(
            Row(
                f"round trip, {label}", trips["indoor"][key], "ms", f"{trips['copy'][key]:.2f} ms with `copy`"
            )
            for key, label in (("median_ms", "median"), ("p99_ms", "99th percentile"))
        ),
        Row("largest backlog in a paced minute", minute["largest_backlog_ms"], "ms", happened),
        Row("its growth, first to last quarter", minute["growth_ms"], "ms", at_most=paced.GROWTH_LIMIT_MS),
    ]
