from tests.running import run_cli


def test_the_demo_passes_each_procedure_in_turn_and_links_their_reports(tmp_path):
    result = run_cli("demo", "--out", tmp_path, "--json")
    kinds = ["commission", "accuracy", "inspect", "life", "replay"]
    assert result.status == 0
    assert [(run["kind"], run["verdict"]) for run in result.json["runs"]] == [(kind, "pass") for kind in kinds]
    overview = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 'href="inspect/certificate.pdf"' in overview and (tmp_path / "inspect/certificate.pdf").exists()
    assert all(
        f'href="{kind}/report.html"' in overview and (tmp_path / kind / "report.html").exists() for kind in kinds
    )
