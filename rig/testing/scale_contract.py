"""What every scale's driver must do. Import it from `rig.testing.contract`."""

import asyncio
from collections.abc import Mapping
from typing import Any, ClassVar

from drivers.errors import LinkError
from rig.testing.exercise import come_to_rest, virtual
from rig.testing.stand import Stand, expect_error, expect_near
from sim.faults import Fault
from sim.spec import ScaleSpec


class ScaleContract:
    type_name: ClassVar[str]
    """As in `[scale] type`."""
    keys: ClassVar[Mapping[str, object]] = {}
    """Other keys of `[scale]`. `resolution_um` is 1 unless given."""

    def _stand(self, *faults: Fault) -> Stand:
        keys: dict[str, Any] = {"resolution_um": 1.0, **self.keys}
        return Stand("scale", self.type_name, keys, scale=ScaleSpec(keys["resolution_um"]), faults=faults)

    async def _expect_true_readings(self, stand: Stand) -> None:
        async with stand.connected() as scale:
            await scale.prepare()
            zero_mm = await scale.read_position_mm()
            stand.machine.servo.enable()
            for turns in 7, -7:
                stand.machine.servo.start_move(turns, 2400, 24_000, 24_000)
                while stand.machine.servo.running:  # a narrow counter has to be followed
                    await scale.read_position_mm()
                    await asyncio.sleep(0.01)
                await come_to_rest(stand)
                await scale.prepare()
                travel_mm = await scale.read_position_mm() - zero_mm
                expect_near("the travel read", travel_mm, stand.travel_mm, 0.002 * stand.settings.resolution_um)

    @virtual
    async def test_readings_follow_the_carriage_both_ways(self) -> None:
        await self._expect_true_readings(self._stand())

    @virtual
    async def test_readings_carry_on_across_the_wrap(self) -> None:
        await self._expect_true_readings(self._stand(Fault("counter-wrap")))

    @virtual
    async def test_spoilt_and_split_replies_are_ridden_out(self) -> None:
        await self._expect_true_readings(self._stand(Fault("corrupt-reply", 0.3), Fault("split-reply", 0.6)))

    @virtual
    async def test_silent_scale_is_an_error_and_never_an_old_reading(self) -> None:
        async with self._stand(Fault("link-loss", at_s=2)).connected() as scale:
            await scale.prepare()
            await scale.read_position_mm()
            await asyncio.sleep(2)
            with expect_error(LinkError, "reading on a dead link"):
                await scale.read_position_mm()
