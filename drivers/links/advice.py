"""What to tell the user about a device that gives no reply."""

from collections.abc import Iterable


def no_reply(heard: bytes, *, had_worked: bool, is_modbus_tcp: bool) -> str:
    """A device that has answered before has the right wiring and settings, so those are not named."""
    if heard:
        checks = "the cable's shield and termination"
        if not had_worked:
            checks = f"its type and serial format, {checks}, and that no two devices share a unit"
        return f"sends no valid reply (last heard: {_excerpt(heard)}); check {checks}"
    if had_worked:
        return "does not answer any more; check the power supply, and look for a loose cable or plug"
    checks = "unit" if is_modbus_tcp else "wiring (try swapping A and B), unit and serial format"
    return f"does not answer; check its power, {checks} (rig scan finds them)"


def in_one_message(errors: Iterable[Exception]) -> str:
    """Advice that several errors share is given once, after the last of them."""
    clauses = [clause for error in errors for clause in str(error).split("; ")]
    return "; ".join(clause for index, clause in enumerate(clauses) if clause not in clauses[index + 1 :])


def _excerpt(data: bytes) -> str:
    shown = data[-32:]
    is_text = all(32 <= byte < 127 or byte in b"\r\n\t" for byte in shown)
    return repr(shown.decode("ascii")) if is_text else shown.hex(" ").upper()
