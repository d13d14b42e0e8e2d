"""The level that a radio after the channel needs."""

import numpy as np

from thzchannel.blocks.runtime.options import BlockOptions


class OutputLevel:
    """Scales the output, and clips I and Q at full scale as a converter would."""

    def __init__(self, gain_db: float, full_scale: float | None) -> None:
        self.set_gain_db(gain_db)
        self.clipped_samples = 0
        self._full_scale = None if full_scale is None else np.float32(full_scale)

    def set_gain_db(self, gain_db: float) -> None:
        self.gain_db = BlockOptions.checked(output_gain_db=gain_db).output_gain_db
        self.amplitude = np.float32(10 ** (self.gain_db / 20))

    def apply(self, ports: list[np.ndarray]) -> None:
        """Change each port's samples in place."""
        amplitude = self.amplitude  # read once, since a setter may change it meanwhile
        if amplitude == 1 and self._full_scale is None:
            return
        for samples in ports:
            i_and_q = samples.view(np.float32)
            if amplitude != 1:
                i_and_q *= amplitude
            if self._full_scale is not None:
                self._clip(i_and_q, self._full_scale)

    def _clip(self, i_and_q: np.ndarray, limit: np.float32) -> None:
        # A NaN fails this test too, so it does not hide the samples beside it.
        if -limit <= i_and_q.min() and i_and_q.max() <= limit:
            return
        is_over = np.abs(i_and_q) > limit
        flags_of_each_sample = is_over.view(np.uint16)  # I's and Q's together
        self.clipped_samples += int(np.count_nonzero(flags_of_each_sample))
        np.clip(i_and_q, -limit, limit, out=i_and_q)
