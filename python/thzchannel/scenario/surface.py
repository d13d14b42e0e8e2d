"""The `[surfaces.NAME]` tables: flat grids of cells that reflect with chosen phases."""

from collections.abc import Collection
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from thzchannel.errors import ThzChannelError
from thzchannel.scenario import limits
from thzchannel.scenario.end import Names, Weights
from thzchannel.scenario.fields import Duration, Length, Number, Orientation, Position, Section, Whole
from thzchannel.scenario.messages import no_such_name

FOLLOWING_BEAMS = ("focus", "steer")


def _two_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if len(names) != 2:
        raise ValueError('name the two ends or nodes that the surface joins, as in ["tx", "rx"]')
    return names


def _along_both_axes(spacing_m: Any) -> Any:
    if isinstance(spacing_m, str | int | float):
        return [spacing_m, spacing_m]
    return spacing_m


JoinedNames = Annotated[Names, AfterValidator(_two_names)]
_Count = Annotated[Whole, Field(ge=1)]
_Spacings = Annotated[tuple[Length, Length] | None, BeforeValidator(_along_both_axes)]


class Surface(Section):
    """A reflecting surface. It stands still, and reflects for every link whose ends are in front of it."""

    position_m: Position
    """Where its centre is."""
    orientation_deg: Orientation = (0.0, 0.0, 0.0)
    """Bearing, downtilt and slant. Its boresight is its normal, and rows and columns run as an array's do."""
    array: tuple[_Count, _Count] = (64, 64)
    """The numbers of rows and of columns of cells."""
    spacing_m: Annotated[_Spacings, Field(examples=["0.5 mm"])] = None
    """The distances between rows and between columns. The default is half a wavelength."""
    beam: Literal["focus", "steer", "mirror", "weights"] = "focus"
    """`"focus"` makes all cells add in phase between the two of `aim_at`, and `"steer"` does so for plane
    waves. With `"mirror"` every cell reflects with -1.
    """
    aim_at: JoinedNames | None = None
    """The two ends or nodes that `"focus"` and `"steer"` follow. In a plain link the default is its ends."""
    weights: Weights = None
    """For `"weights"`, each cell's reflection coefficient, of size 1 at most, as (rows, columns) or row by
    row: a `.npy` file, an array or a function of time.
    """
    phase_bits: Annotated[Whole, Field(ge=1, le=16)] | None = None
    """The cells' resolution, to which all phases are rounded. By default they are exact."""
    loss_db: Annotated[Number, Field(ge=0, le=300)] = 0.0
    """What each cell loses, besides the size of its weight."""
    update_interval_s: Duration | None = None
    """How often the cells follow their aims or a function. By default they do so continuously, or every 10 ms
    with `phase_bits`.
    """

    @property
    def cells(self) -> int:
        return self.array[0] * self.array[1]

    @model_validator(mode="after")
    def _check(self) -> "Surface":
        if self.cells > limits.SURFACE_CELLS:
            rows, columns = self.array
            raise ValueError(
                f"array {rows}×{columns} is over the limit; use at most {limits.SURFACE_CELLS} cells"
            )
        if self.beam == "weights" and self.weights is None:
            raise ValueError('beam "weights" needs weights: a .npy file, an array or a function of time')
        if self.beam != "weights" and self.weights is not None:
            raise ValueError(f'weights would be ignored by beam "{self.beam}"; set beam = "weights"')
        return self


def checked_surface(name: Any, names: Collection[str]) -> str:
    """Return a surface's name, or raise if it is none."""
    if not names:
        raise ThzChannelError("the scenario has no surface; add a [surfaces.NAME] table")
    if not isinstance(name, str) or name not in names:
        raise ThzChannelError(no_such_name("surface", name, names))
    return name
