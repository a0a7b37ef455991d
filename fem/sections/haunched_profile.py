"""An I with a tee under it, so that it has three flanges. Its origin is that of the I."""

import numpy as np

from fem.arrays import Array
from fem.sections.constants import Constants
from fem.sections.i_profile import IProfile, stacked_fibres
from fem.sections.profile import Dimension, Profile
from fem.sections.walls import Fibres, Walls, listed

MIDDLE_FLANGE = (3, 4)  # among the walls
TEE_WEB = 5


class HaunchedProfile(Profile):
    """Where the haunch runs out, the tee's flange lies in the I's bottom flange, and the tee has no web."""

    shape = "haunched I"
    NAMES = IProfile.NAMES
    reach = Dimension()  # from the origin down to the middle of the tee's flange
    b_tee = Dimension()
    tf_tee = Dimension()
    tw_tee = Dimension()

    @property
    def parent(self) -> IProfile:
        return IProfile(self.dimensions[: len(IProfile.NAMES)])

    @property
    def spine(self) -> tuple[int, int]:
        return 6, 1

    def walls(self) -> Walls:
        walls = self.parent.walls()
        return Walls(
            y=np.concatenate([walls.y, listed(0 * self.b_tee, -self.b_tee / 2, self.b_tee / 2)], axis=-1),
            z=np.concatenate([walls.z, listed(*[-self.reach] * 3)], axis=-1),
            t=np.concatenate([walls.t, listed(self.tw_tee, self.tf_tee, self.tf_tee)], axis=-1),
            ends=(*walls.ends, (0, 6), (6, 7), (6, 8)),
        )

    def plates(self) -> Walls:
        plates = self.parent.plates()
        stem_top = -self.parent.h / 2
        stem_foot = stem_top - np.maximum(self._clear_stem(), 1e-9 * self.reach)  # a plate needs a direction
        zero = 0 * self.reach
        first = plates.y.shape[-1]
        return Walls(
            y=np.concatenate([plates.y, listed(zero, zero, -self.b_tee / 2, self.b_tee / 2)], axis=-1),
            z=np.concatenate([plates.z, listed(stem_top, stem_foot, -self.reach, -self.reach)], axis=-1),
            t=np.concatenate([plates.t, listed(self.tw_tee, self.tf_tee)], axis=-1),
            ends=(*plates.ends, (first, first + 1), (first + 2, first + 3)),
        )

    def _clear_stem(self) -> Array:
        return np.maximum(self.reach - self.tf_tee / 2 - self.parent.h / 2, 0.0)

    def _tee(self) -> Array:
        """Width, depth and height of the centre, each of its flange and its stem."""
        stem = self._clear_stem()
        return np.array([[self.b_tee, self.tw_tee], [self.tf_tee, stem], [-self.reach, -(self.parent.h + stem) / 2]])

    def constants(self) -> Constants:
        own = self.parent.constants()
        width, depth, z = self._tee()
        tee_area = width * depth
        # Of the I, the tee's flange and its stem.
        area = np.concatenate([[own.A], tee_area])
        centroid = np.concatenate([[own.zc], z])
        shear_centre = np.concatenate([[own.zs], z])
        own_y = np.concatenate([[own.Iy], tee_area * depth**2 / 12])
        own_z = np.concatenate([[own.Iz], tee_area * width**2 / 12])

        zc = (area * centroid).sum(0) / area.sum(0)
        zs = (own_z * shear_centre).sum(0) / own_z.sum(0)
        arm = centroid - zc
        steiner = area * arm**2
        return own._replace(
            A=area.sum(0),
            Iy=(own_y + steiner).sum(0),
            Iz=own_z.sum(0),
            It=own.It + (self.b_tee * self.tf_tee**3 + self._clear_stem() * self.tw_tee**3) / 3,
            Iw=own.Iw + (own_z * (shear_centre - zs) ** 2).sum(0),
            Rz=own.Rz + (arm * (steiner + 3 * own_y + own_z)).sum(0),
            zc=zc,
            zs=zs,
            bottom=np.minimum(own.bottom, -self.reach - self.tf_tee / 2),
            bottom_flange=-self.reach,
        )

    def fibres(self) -> Fibres:
        return stacked_fibres(np.concatenate([self.parent.rectangles(), self._tee()], axis=1))

    def omega(self) -> Array:
        walls = self.walls()
        return -walls.y * (walls.z - self.constants().zs[..., None])

    def shear_areas(self) -> tuple[Array, Array]:
        along_y, along_z = self.parent.shear_areas()
        stem = self.reach - (self.parent.h - self.parent.t_bottom) / 2
        return along_y + 5 / 6 * self.b_tee * self.tf_tee, along_z + stem * self.tw_tee
