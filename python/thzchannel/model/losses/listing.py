"""Every kind of loss. A ray meets them in this order."""

from thzchannel.model.losses.air import RainAndFog, ThinningAir, UniformAir
from thzchannel.model.losses.blockage import Blockers
from thzchannel.model.losses.direct_loss import DirectLoss
from thzchannel.model.losses.shadowing import Shadowing
from thzchannel.model.losses.walls import Walls
from thzchannel.model.rays.loss import Loss

LOSSES: list[type[Loss]] = [UniformAir, ThinningAir, RainAndFog, Shadowing, DirectLoss, Walls, Blockers]
