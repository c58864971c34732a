"""How long a command still takes, from its pace so far."""

SHORTEST_BASE_S = 5.0


class TimeLeft:
    """The pace is taken since the share last began to rise, so homing, a warm-up or a resumed start do not count."""

    def __init__(self) -> None:
        self._from: tuple[float, float] | None = None
        self._share = 0.0

    def estimate_s(self, now_s: float, share: float | None) -> float | None:
        if share is None:
            return None
        if self._from is None or share < self._share or share <= self._from[1]:
            self._from = now_s, share
        self._share, (from_s, from_share) = share, self._from
        if now_s - from_s < SHORTEST_BASE_S:
            return None
        return (now_s - from_s) * (1 - share) / (share - from_share)
