"""Values from elsewhere, which take the place of a name's own in some cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from settlebook.evaluate.cells.frame import Frame
from settlebook.evaluate.cells.values import Value, choose
from settlebook.evaluate.data.members import Members
from settlebook.values.arrays import Array, along, along_axis, places_in
from settlebook.values.clock import PERIOD, Clock
from settlebook.values.records import unique_record


class Patch(NamedTuple):
    """A `value` for the cells of a frame that a mask marks. One for the whole period holds at all times."""

    frame: Frame
    mask: Array
    value: Value


@unique_record
class Overlay:
    """Patches for the definition `name`. `members` are those that their frames count, which a run may number anew."""

    name: str
    members: Mapping[str, Members]
    patches: Sequence[Patch]

    def positions(self, dim: str, members: Members) -> Array:
        """Which of some `members` of an entity have a patch."""
        own = np.unique(np.concatenate([patch.frame.selection(dim) for patch in self.patches]))
        found = members.positions([self.members[dim].labels[at] for at in own])
        return found[found >= 0]

    def fits(self, frame: Frame) -> bool:
        """Whether each interval of a frame lies inside one of the patches'."""
        return all(frame.grain.fits_in(patch.frame.grain) or patch.frame.grain == PERIOD for patch in self.patches)

    def over(self, value: Value, frame: Frame, members: Mapping[str, Members], starts: Array, clock: Clock) -> Value:
        """A value with the patches laid over it. `starts` are those of the frame's intervals."""
        asked = list(frame.members)
        for axis, dim in enumerate(frame.dims):
            if members[dim] is not self.members[dim]:
                asked[axis] = self.members[dim].positions(members[dim].labels)[asked[axis]]
        for own, mask, patched in self.patches:
            places = [places_in(known, wanted) for known, wanted in zip(own.members, asked, strict=True)]
            if not all((place >= 0).any() for place in places):
                continue
            cells = np.zeros(1, np.int64) if own.grain == PERIOD else clock.cells(own.grain, starts)
            places = [
                along(place, axis, frame.ndim) for axis, place in enumerate([*places, places_in(own.cells, cells)])
            ]
            indexes = [np.maximum(place, 0) for place in places]
            marked = _taken(mask, indexes)
            for place in places:
                marked = marked & (place >= 0)
            if marked.any():
                value = choose(marked, patched.map(lambda array: _taken(array, indexes)), value)  # noqa: B023
        return value


def _taken(array: Array, indexes: Sequence[Array]) -> Array:
    for axis, index in enumerate(indexes):
        array = along_axis(axis, index.reshape(-1), array)
    return array
