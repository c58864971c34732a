import tomllib

import pytest

from rig.config.rig import RigSource, build_rig
from rig.config.secrets import HIDDEN
from rig.config.toml_text import apply_overrides
from rig.errors import InputError

PLAIN = '[axis]\nlead_mm = 10  # as ordered\nstroke_mm = 250\n[motor]\nmodel = "SGMAH-02A"\n'


@pytest.mark.parametrize(
    "written",
    [
        '[drive]\npassword = "s3same"\n',
        "[drive]\nEnable_Password = 's3same'  # was s3same-old\n",
        '[drive]\npassword = "s\\u0033same"\n',
        '[drive]\npassword = """\ns3same"""\n',
        '[drive]\ntype = "a # b"\r\n# password = "s3same"\r\n',
        '[drive]\npassword = "s3same"\n# ask for s3same at the gate\n',
        '[drive.a]\nb = 1\n[other]\n[drive]\n"password" = "s3same"\n',
        '[other]\ndrive = { type = "x", password = "s3same" }\n',
        '[other]\ndrive.password = "s3same"\n',
        '[[channels]]\nname = "a"\n[[channels]]\napi_token = "s3same"\n',
        '[alerts]\nurls = [\n  "ntfy://s3same@host/a", # ntfy://s3same2@host\n  "json://host/s3same",\n]\n',
        '# [alerts]\n# urls = [\n#   "ntfy://s3same@host/a",\n# ]\n',
    ],
)
def test_a_stored_rig_file_holds_no_secret_and_keeps_the_rest(written):
    stored = RigSource(PLAIN + written).without_secrets().text
    assert "same" not in stored
    assert stored.startswith(PLAIN)
    assert tomllib.loads(stored).keys() == tomllib.loads(PLAIN + written).keys()


def test_a_file_without_secrets_is_stored_as_it_is():
    source = RigSource(PLAIN + "# see https://example.org\n", ("axis.payload_kg=3",))
    assert source.without_secrets() == source


def test_overrides_are_hidden_too_and_so_is_their_mention_in_a_comment():
    given = ("drive.password=s3same", 'drive={ type = "x", password = "s3same" }', 'alerts.urls=["a://s3same"]')
    stored = RigSource(PLAIN + "# s3same\n", given).without_secrets()
    assert "s3same" not in repr(stored)
    data = {}
    apply_overrides(data, stored.overrides)
    assert data == {"drive": {"type": "x", "password": HIDDEN}, "alerts": {"urls": [HIDDEN]}}


def test_a_stored_override_leaves_the_secret_that_the_file_gives():
    data = {"drive": {"password": "s3same"}}
    apply_overrides(data, RigSource("", ("drive.password=earlier",)).without_secrets().overrides)
    assert data == {"drive": {"password": "s3same"}}


@pytest.mark.parametrize(
    ("written", "overrides"),
    [("[drive]\npassword = s3same\n", ()), ("", ('drive.password="s3same',)), ("", ("drive.password:s3same",))],
)
def test_a_mistake_in_a_secret_is_reported_without_it(written, overrides):
    with pytest.raises(InputError, match="password") as raised:
        build_rig(RigSource(PLAIN + written, overrides))
    assert "s3same" not in str(raised.value)
