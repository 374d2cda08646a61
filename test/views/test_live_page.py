"""The live page in headless Chromium, served on loopback."""

import shutil
import subprocess
import threading
from contextlib import ExitStack

import pytest

pytest.importorskip("rosbags")
pytest.importorskip("mcap")

from bag_builder import restarted
from decoac_ros.runs.bags.live_run import SILENCE
from decoac_ros.views.live.address import Address
from decoac_ros.views.live.server import Server
from live_bench import Bench, taped, until_step

PHONE = {"width": 360, "height": 700}
COUNT_TONES = """
window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function () { window.tones++; start.call(this); };
"""


class Served(Bench):
    """It ticks by itself, five times faster than life, unless `hung` is set."""

    def __init__(self):
        super().__init__()
        self.hung, self.port = False, 0
        self._closed = threading.Event()
        self._pump = threading.Thread(target=self._keep_ticking)
        self._pump.start()

    def serve(self, host="127.0.0.1", token_file=None):
        self.server = Server(Address(host, self.port, token_file), self.feed)
        self.port = self.server.address.socket.getsockname()[1]
        return self.server.address.links[0]

    def close(self):
        self._closed.set()
        self._pump.join()
        self.server.close()

    def _keep_ticking(self):
        while not self._closed.wait(0.1):
            if not self.hung:
                self.tick()


@pytest.fixture
def live(browser):
    """A page on a phone, and its bench. It may ask only its own server for anything."""
    with ExitStack() as stack:
        bench, troubles = Served(), []
        stack.callback(bench.close)
        link = bench.serve()
        context = browser.new_context(viewport=PHONE, has_touch=True)
        stack.callback(context.close)
        page = context.new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", troubles.append)
        page.on("console", lambda m: "Failed to load" in m.text or troubles.append(m.text))
        page.on("request", lambda r: f":{bench.port}/" in r.url or troubles.append(r.url))
        page.add_init_script(COUNT_TONES)
        page.goto(link)
        yield page, bench
    assert troubles == []


def wait(page, selector, text=""):
    page.locator(selector, has_text=text).first.wait_for()


def test_follows_a_run_from_before_its_start_to_its_report(live, tmp_path):
    (page, bench), (begun, rest) = live, until_step(taped()[1], 12)
    wait(page, "#pulse.waiting", "No robot has been heard yet")

    bench.hear(begun)
    wait(page, "#pulse.live")
    wait(page, "#roster button", "Step 11, at")
    wait(page, "#outcome", "the search has not finished")
    assert page.inner_text("#stamp") == "INCOMPLETE"
    assert page.is_hidden("#save")
    drawn = page.inner_html("#row-full .map svg"), page.inner_text("#tiles")
    page.reload()
    wait(page, "#row-full .robot")
    assert (page.inner_html("#row-full .map svg"), page.inner_text("#tiles")) == drawn
    assert not page.evaluate("document.documentElement.scrollWidth > innerWidth")

    bench.hear(rest)
    wait(page, "#ruling.clear")
    wait(page, "#save[href^=blob]")
    assert page.title().startswith("The run is over · clear")
    bench.server.close()
    wait(page, ".stale #pulse.offline")
    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(saved := tmp_path / download.value.suggested_filename)
    assert saved.read_bytes() == bench.feed.report
    bench.serve()


def test_an_alarm_stays_until_it_is_acknowledged(live):
    page, bench = live
    bench.hear(m for m in until_step(taped()[1], 6)[0] if "robot2" not in m.topic)
    wait(page, "#pulse.partly", "robot2 is silent")
    wait(page, "#roster .silent", "Never heard")
    page.tap("#sound")
    wait(page, "#sound", "off")
    page.mouse.wheel(0, 2000)

    bench.alarm(0, (2, 2))
    wait(page, "#alarm img")
    assert 0 <= page.locator("#acknowledge").bounding_box()["y"] < PHONE["height"] / 2
    assert "212 °C" in page.inner_text("#alarm")
    assert "FIRE ALARM" in page.title()
    assert page.text_content("[aria-live=assertive]").startswith("Fire alarm at [2, 2]")
    page.wait_for_function("() => tones > 1")
    assert not page.evaluate("document.documentElement.scrollWidth > innerWidth")

    page.reload()
    wait(page, "#alarm img")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.is_hidden("#alarm")
    assert "ALARM" not in page.title()
    page.reload()
    wait(page, "#fires img")
    assert page.is_hidden("#alarm")

    # One that is withdrawn before it was seen stays too, and one that goes up again is news.
    bench.alarm(0, (4, 9), number=1, fire=False)
    wait(page, "#alarm-title", "Heat alarm")
    bench.alarm(0, (4, 9), number=2, place=1, withdrawn=True)
    wait(page, "#alarm.withdrawn", "[4, 9]")
    page.tap("#acknowledge")
    bench.alarm(0, (4, 9), number=3, place=1)
    wait(page, "#alarm-title", "Fire alarm")


def test_another_start_keeps_an_unseen_alarm_and_raises_an_acknowledged_one_again(live):
    (page, bench), begun = live, until_step(taped()[1], 6)[0]
    bench.hear(begun)
    bench.alarm(0, (2, 2))
    page.click("#acknowledge")
    bench.alarm(1, (4, 9))
    wait(page, "#alarm", "[4, 9]")

    bench.hear(restarted(begun))
    bench.tick(SILENCE)
    bench.alarm(0, (2, 2))

    wait(page, "#alarm-title", "Fire alarm (2)")
    assert page.locator("#row-full").count() == 1


def test_a_stale_page_never_looks_live(live, tmp_path):
    page, bench = live
    bench.hear(until_step(taped()[1], 6)[0])

    def is_stale_until(mend, why):
        wait(page, ".stale #pulse", why)
        assert page.inner_text("#state") == "NOT LIVE"
        assert page.title().startswith("Not live")
        assert page.eval_on_selector("figure", "e => getComputedStyle(e).filter") == "grayscale(1)"
        mend()
        wait(page, "body:not(.stale) #pulse.live")

    wait(page, "#pulse.live")
    statuses, bench.statuses = bench.statuses, {}
    is_stale_until(lambda: bench.statuses.update(statuses), "No robot is being heard")

    bench.server.close()
    is_stale_until(bench.serve, "There is no connection")

    bench.hung = True
    is_stale_until(lambda: setattr(bench, "hung", False), "Nothing is coming")

    # A connection that neither answers nor closes is given up.
    page.route("**/news*", lambda _: None, times=1)
    is_stale_until(lambda: None, "Nothing is coming")

    # A phone wakes: no timer has run and no connection has failed, but the clock has moved on.
    woken = """() => {
      const now = Date.now;
      Date.now = () => now() + 600_000;
      document.dispatchEvent(new Event("visibilitychange"));
      return [...document.querySelectorAll("#state, .heard")].map((e) => e.textContent);
    }"""
    assert page.evaluate(woken) == ["Not live", *["Last heard 10 min ago"] * 2]
    wait(page, "#pulse.live")


def test_a_link_with_a_token_outlives_its_server_but_not_its_token(live, tmp_path):
    (page, bench), file = live, tmp_path / "token"
    bench.server.close()
    page.goto(bench.serve("127.0.0.2", file))
    for token_file, state in ((file, "No robot has been heard"), (None, "no longer valid")):
        wait(page, "#pulse.waiting")
        bench.server.close()
        wait(page, "#pulse.offline")
        bench.serve("127.0.0.2", token_file)
        wait(page, "#pulse", state)


def test_names_stay_text(live):
    (page, bench), markup = live, "<img src=x onerror=alert(1)></script>"

    def rename(message):
        for field in ("scenario", "detail"):
            if hasattr(message, field):
                setattr(message, field, markup)
        message.phase = 2

    bench.hear(message.edited(rename) for message in until_step(taped()[1], 3)[0])
    wait(page, "#pulse.live")
    bench.watch.note_driver("robot1", markup, bench.now + 1000)

    wait(page, "#roster button", f"{markup}Driver: {markup}")
    assert page.inner_text("h1") == f"{markup}, run run"
    assert page.locator("img").count() == 0


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="there is no pdftotext on PATH")
def test_paper_has_every_alarm_and_tells_its_own_age(live, tmp_path):
    page, bench = live
    bench.hear(until_step(taped()[1], 6)[0])
    cells = [(row, col) for row in (0, 2, 4) for col in (8, 10, 12)]
    for number, cell in enumerate(cells):
        bench.alarm(1, cell, number)
    wait(page, "#alarm-title", "(9)")
    wait(page, "#fires li:nth-child(9)")

    page.pdf(path=tmp_path / "live.pdf")

    text = subprocess.check_output(["pdftotext", tmp_path / "live.pdf", "-"], text=True)
    assert [text.count(f"{list(cell)} x ") for cell in cells] == [2] * 9
    assert ("A printed copy, as of " in text, "LIVE" in text) == (True, False)
