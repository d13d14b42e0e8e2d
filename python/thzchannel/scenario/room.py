"""The tables `[room]` and `[[walls]]`."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import Field, field_validator, model_validator

from thzchannel.scenario import limits
from thzchannel.scenario.fields import Decibels, Length, Position, Section, Whole
from thzchannel.scenario.materials import OPEN, Material, law_of

FACE_THICKNESS_M = 0.1
SAME_PLACE_M = 1e-6  # corners and planes that are nearer than this coincide
_WIDEST_ROOM_M = 1000.0
_TALLEST_ROOM_M = 100.0
_TALLEST_WALL_M = 500.0
_THICKEST_M = 2.0
_FARTHEST_SIZES = 8  # from a closed box, beyond which a wall can only be in the wrong unit
_FACE_KEYS = ("walls", "floor", "ceiling")

_Size = Annotated[Length, Field(examples=["3 m"])]


class Wall(Section):
    """An upright or a level rectangle that reflects on both sides, and that rays may cross.

    Where two overlap in one plane, the later one counts, as a window or a door does.
    """

    from_m: Position
    """One corner."""
    to_m: Position
    """The opposite corner. At the same height it makes a level rectangle, whose sides run along x and y."""
    material: str
    """A material of ITU-R P.2040, or the name of one of `[materials]`."""
    thickness_m: Annotated[Length, Field(examples=["4 mm"])] = FACE_THICKNESS_M
    """The slab's thickness. It sets what is reflected and what passes, and takes up no space."""

    @property
    def is_level(self) -> bool:
        return abs(self.to_m[2] - self.from_m[2]) < SAME_PLACE_M

    @field_validator("thickness_m")
    @classmethod
    def _check_thickness(cls, thickness_m: float) -> float:
        if thickness_m > _THICKEST_M:
            raise ValueError(
                f'that is over {_THICKEST_M:g} m; give metres, or text with a unit such as "4 mm"'
            )
        return thickness_m

    @model_validator(mode="after")
    def _check_shape(self) -> "Wall":
        x_m, y_m, z_m = (abs(to_m - from_m) for from_m, to_m in zip(self.from_m, self.to_m, strict=True))
        narrowest_m = min(x_m, y_m) if self.is_level else math.hypot(x_m, y_m)
        if narrowest_m < SAME_PLACE_M:
            raise ValueError(
                "from_m and to_m lie on one line, so the wall has no area; give opposite corners, "
                "such as [5, 0, 0] and [5, 4, 3]"
            )
        if z_m > _TALLEST_WALL_M:
            raise ValueError(f'the wall is {z_m:g} m high; give metres, or text with a unit such as "300 cm"')
        return self


class Room(Section):
    """A box from the origin. It and `[[walls]]` take the place of the clusters, K and `[path_loss]`."""

    size_m: tuple[_Size, _Size, _Size] | None = None
    """The box's size along x, y and z. Without it there is no box, and `[[walls]]` stand in the open."""
    walls: str = "plasterboard"
    """The material of the four upright faces. Each face is 0.1 m thick, and `"none"` leaves it open."""
    floor: str = "concrete"
    """The same for the floor."""
    ceiling: str = "ceiling_board"
    """The same for the ceiling."""
    bounces: Annotated[Whole, Field(ge=0, le=4)] = 2
    """The most reflections on one path, from 0 to 4. Crossing a wall is no bounce."""
    clutter_db: Decibels | None = None
    """Adds the random clusters of `[clusters]`, with this power relative to the clear direct path."""

    @property
    def faces(self) -> list[Wall]:
        """The faces of the box that are not open."""
        if self.size_m is None:
            return []
        x_m, y_m, z_m = self.size_m
        faces = [
            Wall(from_m=(0, 0, 0), to_m=(x_m, y_m, 0), material=self.floor),
            Wall(from_m=(0, 0, z_m), to_m=(x_m, y_m, z_m), material=self.ceiling),
            Wall(from_m=(0, 0, 0), to_m=(0, y_m, z_m), material=self.walls),
            Wall(from_m=(x_m, 0, 0), to_m=(x_m, y_m, z_m), material=self.walls),
            Wall(from_m=(0, 0, 0), to_m=(x_m, 0, z_m), material=self.walls),
            Wall(from_m=(0, y_m, 0), to_m=(x_m, y_m, z_m), material=self.walls),
        ]
        return [face for face in faces if face.material != OPEN]

    @field_validator("size_m")
    @classmethod
    def _check_size(cls, size_m: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if size_m and (max(size_m) > _WIDEST_ROOM_M or size_m[2] > _TALLEST_ROOM_M):
            raise ValueError(
                f"a room is at most {_WIDEST_ROOM_M:g} m wide and {_TALLEST_ROOM_M:g} m high; "
                'give metres, or text with a unit such as "300 cm"'
            )
        return size_m

    @field_validator("clutter_db")
    @classmethod
    def _check_clutter(cls, clutter_db: float | None) -> float | None:
        if clutter_db is not None and clutter_db > 0:
            raise ValueError(f"clutter is weaker than the direct path; did you mean {-clutter_db:g}?")
        return clutter_db

    @model_validator(mode="after")
    def _check_faces(self) -> "Room":
        for key in _FACE_KEYS:
            if self.size_m is None and getattr(self, key) not in (OPEN, Room.model_fields[key].default):
                raise ValueError(f"{key} is a face of the box, and there is none; give size_m")
        return self


def check_room(
    room: Room, walls: Sequence[Wall], materials: Mapping[str, Material], carrier_hz: float
) -> None:
    """Raise ValueError unless there is something to trace, within the limits and of known materials."""
    if room.size_m is None and not walls:
        raise ValueError("room.size_m is missing; give it, or add [[walls]] that stand in the open")
    most_walls = {3: limits.WALLS_WITH_THREE_BOUNCES, 4: limits.WALLS_WITH_FOUR_BOUNCES}.get(
        room.bounces, limits.WALLS
    )
    if len(walls) > most_walls:
        raise ValueError(
            f"walls: {len(walls)} are too many for room.bounces = {room.bounces}; the limits are "
            f"{limits.WALLS} walls with up to two bounces, {limits.WALLS_WITH_THREE_BOUNCES} with three "
            f"and {limits.WALLS_WITH_FOUR_BOUNCES} with four"
        )
    _check_scale(room, walls)
    if OPEN in materials:
        raise ValueError(f'materials.{OPEN}: "{OPEN}" stands for an open face; choose another name')

    names = {f"walls.{index}.material": wall.material for index, wall in enumerate(walls)}
    if room.size_m is not None:
        names |= {f"room.{key}": getattr(room, key) for key in _FACE_KEYS if getattr(room, key) != OPEN}
    for key, name in names.items():
        try:
            law_of(name, materials, carrier_hz)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None


def _check_scale(room: Room, walls: Sequence[Wall]) -> None:
    if room.size_m is None or OPEN in (room.walls, room.floor, room.ceiling):
        return
    for index, wall in enumerate(walls):
        farthest_m = max(abs(part_m) for part_m in (*wall.from_m, *wall.to_m))
        if farthest_m > _FARTHEST_SIZES * max(room.size_m):
            raise ValueError(
                f"walls.{index} reaches {farthest_m:g} m from the origin, and the room only "
                f'{max(room.size_m):g} m; give metres, or text with a unit such as "300 cm"'
            )
