"""The page, in headless Chromium."""

import http.server
import threading

import pytest

from tests.rig.live.support import CHROMIUM, PATIENCE_S, Watcher, outcome, reading, running, status_of, until
from tests.running import run_cli

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
expect = playwright.expect

MARKUP = "<img src=x onerror=alert(1)>寿命台"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_S)
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=CHROMIUM) as browser:
        yield browser


@pytest.fixture
def page(browser):
    """At a phone's width. A script error, or anything that the security policy had to block, fails the test."""
    problems = []
    with browser.new_page(viewport={"width": 360, "height": 740}) as page:
        page.on("pageerror", problems.append)
        page.on("console", lambda message: "Security Policy" in message.text and problems.append(message.text))
        yield page
    assert problems == []


def part(page, name):
    return page.locator(f"[data-part={name}]")


def test_sign_in_watch_stop_and_open_the_report(tmp_path, page):
    with Watcher(tmp_path, token="a-token-for-this-test") as watcher, running(tmp_path / "run") as run:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(watcher.url)
        page.get_by_label("Token").fill("a-token-for-this-test")
        page.get_by_role("button", name="Sign in").click()
        expect(part(page, "left")).to_have_text("25 %")
        expect(part(page, "state")).to_have_text("Running")
        expect(part(page, "simulated")).to_be_visible()
        expect(part(page, "trends")).to_contain_text("first 3.0 · limit 13.0")
        part(page, "report").click()
        expect(page.locator(".verdict")).to_contain_text("running")
        page.go_back()
        expect(part(page, "events")).to_contain_text("Homed")
        page.get_by_role("button", name="Stop bench-1").click()
        expect(part(page, "state")).to_have_text("Interrupted")
        expect(part(page, "stop")).to_be_hidden()
        assert outcome(run.result()) == ("interrupted", "stopped on request")
        run_cli("report", run.result())
        page.locator("#past").get_by_role("link", name="Report").click()
        expect(page.locator(".verdict")).to_contain_text("Stopped on request")
        assert [url for url in asked if not url.startswith(watcher.url)] == []


def test_stop_reaches_a_rig_through_the_broker_but_not_from_another_site(tmp_path, broker, page):
    class OtherSite(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(404)

    with Watcher(tmp_path / "none", broker) as watcher, running(tmp_path / "far", f"mqtt.broker={broker.url}") as run:
        stop = f"{watcher.url}runs/{watcher.rig()['id']}/stop"
        with http.server.ThreadingHTTPServer(("127.0.0.1", 0), OtherSite) as site:
            threading.Thread(target=site.serve_forever, args=(0.02,), daemon=True).start()
            page.goto(f"http://127.0.0.1:{site.server_port}/")
            site.shutdown()
        page.set_content(f'<form method="post" action="{stop}"><button>Win a prize</button></form>')
        with page.expect_response(stop) as answer:
            page.get_by_role("button").click()
        assert answer.value.status == 403
        page.goto(watcher.url)
        expect(part(page, "state")).to_have_text("Running")
        part(page, "stop").click()
        expect(part(page, "reason")).to_have_text("Stopped on request, over MQTT")
    assert outcome(run.result()).verdict == "interrupted"


def test_payloads_stay_text_and_every_silence_is_shown(tmp_path, broker, peer, page):
    name = MARKUP + "W" * 150
    prefix = f"axisrig/{name}"
    with Watcher(tmp_path, broker) as watcher:
        page.goto(watcher.url)
        expect(page.get_by_text("No runs yet")).to_be_visible()
        until(lambda: watcher.state()["broker"]["trouble"] is None)
        peer.send("axisrig/junk/status", b"\xff" * 2_000_000)
        peer.send(f"{prefix}/status", status_of(name, doing=MARKUP, kind=MARKUP, share=0.5, left_s=3 * 86400 + 7200))
        peer.send(f"{prefix}/history", {"run_id": "r1", "events": [{"time_s": 3725, "kind": MARKUP, "text": MARKUP}]})
        figures = {"torque_nm": -0.25, "temperature_c": 31.0, "probes_c": {"2": 44.26}, "switches": {MARKUP: True}}
        peer.send(f"{prefix}/telemetry", reading(1.0, **figures))
        shown = {"name": name, "doing": MARKUP, "left": "50 % · 3 d 2 h left", "events": f"1:02:05{MARKUP}"}
        shown |= {"position": "12.500", "torque": "−0.250", "sensor": "Probe 2, °C", "temperature": "44.3"}
        for key, text in (shown | {"switches": f"{MARKUP} engaged"}).items():
            expect(part(page, key)).to_have_text(text)
        expect(page.locator("#sources")).to_contain_text("ignored messages: 1")
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

        peer.send(f"{prefix}/status", status_of(name, state="lost"))
        expect(part(page, "stale")).to_contain_text("lost its connection. The axis may still be moving.")
        broker.kill()
        expect(page.get_by_role("alert")).to_contain_text("No connection to mqtt://127.0.0.1")
        part(page, "stop").click()
        expect(part(page, "answer")).to_contain_text("Stop was NOT sent: the broker is not connected")
    expect(page.get_by_role("alert")).to_contain_text("rig watch does not answer")


def test_running_and_faulted_rigs_come_first_and_the_filter_says_what_it_hides(tmp_path, broker, peer, page):
    for name, verdict in (("a", "pass"), ("b", "fail"), ("c", "running"), ("d", "fault")):
        state = "running" if verdict == "running" else "ended"
        peer.send(f"axisrig/rig-{name}/status", status_of(f"rig-{name}", state=state, verdict=verdict), retain=True)
    with Watcher(tmp_path, broker) as watcher:
        page.goto(watcher.url)
        names = page.locator("[data-part=name]:visible")
        expect(names).to_have_text(["rig-c", "rig-d", "rig-b", "rig-a"])
        page.get_by_label("State").select_option(label="Ended")
        expect(names).to_have_text(["rig-d", "rig-b", "rig-a"])
        page.get_by_label("Filter").fill("LIFE rig-b")
        expect(names).to_have_text(["rig-b"])
        expect(page.locator("#left-out")).to_have_text("The filter hides 3 of 4.")
        expect(page.locator("#counts")).to_contain_text("1 fault")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
