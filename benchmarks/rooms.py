"""A walking user in a traced room, against the plain `Emulator` on `indoor` and against real time."""

from harness import SDR_RATE, Row, ratio, side_by_side
from memory import peak
from office import OFFICE, ROUGH, WALKING, office_floor
from streams import ROUNDS, rate


def rows() -> list[Row]:
    rates = side_by_side(
        {
            "indoor": rate(),
            "smooth": rate(OFFICE | WALKING, "free-space"),
            "rough": rate(OFFICE | WALKING | ROUGH, "free-space"),
            "floor": rate(office_floor(), "free-space"),
        },
        ROUNDS,
    )
    return [
        ratio("an office with smooth walls against `indoor`", rates["smooth"], rates["indoor"], 0.5),
        ratio("the same with 0.1 mm of roughness on all six faces", rates["rough"], rates["indoor"], 0.25),
        ratio("100 walls and two bounces against real time", rates["floor"], SDR_RATE, 1),
        peak("its peak memory", 500, "free-space", office_floor(), SDR_RATE, 1e8),
    ]
