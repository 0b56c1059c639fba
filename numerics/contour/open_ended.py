"""The integrand's envelope on an infinite domain, where the data may have no norm."""

from collections.abc import Callable

from derive.algebra.balls import Ball
from numerics.arithmetic.magnitudes import Size
from numerics.contour.integrand import Integrand
from numerics.contour.readings import second_order
from numerics.layers.media import Medium, Seen
from numerics.zeros.regions import Region
from numerics.zeros.survey import Survey


class OpenIntegrand(Integrand):
    """It is bounded term by term, which holds below the poles of the data's tails too."""

    def _spatial(
        self, survey: Survey, free: bool, region: Region, timings: dict[int, Ball]
    ) -> Callable[[Ball], Ball]:
        model, determinant = self.model, self.model.determinant
        seen = Seen(Medium(self.arithmetic, self._equation, self._equation, True), region)
        moduli, least = determinant.moduli(region), survey.lower_bound(self.arithmetic, region)
        sizes = {index: Size(timing) for index, timing in timings.items()}
        spreading = {k: each for k, each in sizes.items() if free and k in model.profiles}

        def at(level: Ball) -> Ball:
            mu, waves = seen.at(level), determinant.wave_bounds(moduli, level)
            given = (each.bound for each in self._given(mu, sizes, free))
            amplitudes = determinant.majorant.amplitudes(*waves, *given)
            rightward, leftward = (
                Size(size / least) * root.wave(-end)
                for size, root, end in zip(
                    amplitudes, (mu, mu.partner), determinant.growth.whole, strict=True
                )
            )
            return self.readings.bound(lambda _: second_order(mu, rightward, leftward, spreading))

        return at
