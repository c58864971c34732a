"""A life test that the first release was running when SIGKILL came."""

import zipfile

from rig.runs.record import Record
from tests.release.pins import RELEASE
from tests.running import run_cli


def test_it_resumes_with_no_cycle_lost_or_counted_twice(tmp_path):
    with zipfile.ZipFile(RELEASE / "killed-life.zip") as archive:
        archive.extractall(tmp_path)
    run = tmp_path / "killed"
    killed = run_cli("show", run, "--json").json
    assert (killed["verdict"], killed["ended"]) == ("interrupted", None)
    assert 3 <= killed["life"]["cycles"] < 24

    resumed = run_cli("resume", run, "--json")
    assert (resumed.status, resumed.json["life"]["cycles"], resumed.json["life"]["resumes"]) == (0, 24, 1)
    with Record(run) as record:
        assert [cycle for (cycle,) in record.query("SELECT cycle FROM cycles")] == list(range(1, 25))
