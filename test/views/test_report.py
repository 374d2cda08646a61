"""The report, as headless Chromium shows it."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from builders import grid_scenario, search_of
from decoac_ros.errors import InputError
from decoac_ros.fire.cells import Sensor
from decoac_ros.floor.floor import Floor
from decoac_ros.floor.frame import Frame
from decoac_ros.floor.sight import Camera
from decoac_ros.method.decision import Stage
from decoac_ros.runs.analysis.attendance import attendance
from decoac_ros.runs.analysis.narration import narrate
from decoac_ros.runs.analysis.record import RunRecord
from decoac_ros.runs.analysis.steps import Walk
from decoac_ros.runs.analysis.summary import summarize
from decoac_ros.runs.simulation.run import run
from decoac_ros.scenario.hazards import Hazards
from decoac_ros.scenario.loader import load_scenario
from decoac_ros.scenario.scenario import Scenario
from decoac_ros.search.model import FireGrid
from decoac_ros.search.world import FireTruth
from decoac_ros.team.entries import Kind
from decoac_ros.views.page import write_report
from decoac_ros.views.palette import STATES
from decoac_ros.views.summary_table import summary_rows
from fault_sim import Faults, simulate_faults


def recorded(scenario, seed=0, **overrides):
    return run(load_scenario(scenario, **overrides), seed)


@pytest.fixture(scope="module")
def office():
    return recorded("office")


def percents(history):
    free = history.probabilities()[history.grid.free]
    return pytest.approx((100 * free).tolist(), abs=1)


def test_shows_the_papers_figure(show):
    report = show(recorded("paper_2x2"))
    assert report.bars("a", 1) == {"D+D": "87.5%", "R+R": "12.5%"}
    assert report.bars("a", 2) == {"D+D": "70%", "R+R": "30%"}
    assert report.texts("#row-a .limit-label") == ["1 − ε = 70%", "1 − ε = 70%", "δ = 0.15"]
    assert report.texts("#row-a .claims") == [
        "Optimal: 87.5%",
        "Agreed (MRAC): 70% Both (MROAC): 61.2%",
        "E|ΔJ| / |J| = 0.1275",
    ]
    gap = report.page.get_attribute("#row-a .gap svg", "aria-label")
    assert gap.endswith("−0.2341: 12.5%; +0.1919: 87.5%")
    assert report.text("#row-a .verdict") == (
        "Did not ask to talk: it was as sure as the 70% it needs, and the gap (0.1275) is within "
        "δ = 0.15. It chose D+D."
    )
    assert "not true probabilities" in report.text("#caveats")
    assert report.texts("#warnings") == []

    track, bar, limit = (
        report.page.locator(f"#row-a .bar.mine .{part}").first.bounding_box()
        for part in ("track", "fill", "limit")
    )
    assert bar["width"] / track["width"] == pytest.approx(0.875, abs=0.01)
    assert (limit["x"] - track["x"]) / track["width"] == pytest.approx(0.7, abs=0.03)


def test_shows_an_exchange_from_before_and_after(show):
    report = show(recorded("paper_2x2", delta=0.05))
    assert report.text("#headline") == "They talked: both asked."
    assert "the gap (0.1275) is above δ = 0.05" in report.text("#row-a .verdict")
    assert report.texts("#row-a .panel:has(.asks) h3") == ["Performance gap asks"]
    # One Empty reading takes the prior of 30% to 12.5%, and the teammate's to 4.5%.
    assert report.numbers("a") == [30, 13, 90, 90]
    assert report.text("#row-a figcaption") == "Entropy 1.64 nats · lacks 1 reading"

    report.page.click("#moments :text-is('After')")
    assert report.numbers("a") == report.numbers("full") == [30, 5, 90, 90]
    assert report.text("#row-a figcaption") == "Entropy 1.45 nats"
    assert report.bars("a", 1) == {"D+D": "100%"}
    assert report.count(".limit") == 0


@pytest.mark.parametrize("overrides", [{}, {"share": "relevant", "execute": 2}], ids=str)
def test_maps_hold_the_beliefs_that_were_acted_on(show, overrides):
    record = recorded("office", steps=14, **overrides)
    report, walk = show(record), Walk(record)
    report.press("b")

    def check():
        for row, history in zip(("a", "b", "full"), (*walk.histories, walk.full), strict=True):
            assert report.numbers(row) == percents(history)
            entropy = float(report.text(f"#row-{row} figcaption").split()[1])
            assert entropy == pytest.approx(history.entropy, abs=0.006)

    for step in walk:
        if step.exchanged or step.number % 5 == 0:
            report.go(step.number + 1)
            check()
    report.go(15)
    check()
    assert ("closing exchange" in report.text("#headline")) == bool(overrides)


def test_shows_the_summary_the_settings_and_each_exchange(show, office):
    report, summary = show(office), summarize(office)
    shown = report.table("summary")
    assert shown["Steps with an exchange"] == f"{summary['exchanges']} of 30"
    assert shown["Return, centralized"] == f"{summary['returns']['centralized']:.4f}"
    terms = office.mission.terms | {"cell_size": "0.5 m"}
    assert report.table("settings").items() >= terms.items()
    assert report.count(".lane.exchange rect") == summary["exchanges"] > 0
    assert report.count("#row-full .flame") == len(office.fires)
    report.page.get_by_label("real fire").uncheck()
    assert report.texts("#rows .flame") == []
    assert report.texts("#caveats") == []


def test_keys_buttons_and_chart_choose_the_step(show, office):
    report = show(office, address="#step=29")
    exchanges = [step.number + 1 for step in Walk(office) if step.exchanged]
    assert report.text("#step") == "Step 29 of 30"
    report.press("ArrowRight", "ArrowRight", "ArrowRight")
    assert report.text("#step") == "End"
    report.page.focus("#slider")
    report.press("Home", "n", "n", "n", "p")
    assert report.text("#step") == f"Step {exchanges[1]} of 30"
    report.press("ArrowLeft")
    assert report.text("#step") == f"Step {exchanges[1] - 1} of 30"
    report.page.locator(".lane.exchange rect").nth(2).click(force=True)
    assert report.text("#step") == f"Step {exchanges[2]} of 30"
    report.page.get_by_role("button", name="Next exchange").click()
    assert report.text("#step") == f"Step {exchanges[3]} of 30"


def test_plays_to_the_end_and_stops(show):
    report = show(recorded("paper_2x2"))
    report.press("Space")
    report.page.wait_for_selector("#step:text-is('End')")
    assert report.page.get_attribute("#play", "aria-label") == "Play"


def test_a_cell_can_be_inspected_by_pointer_and_by_keys(show):
    report = show(recorded("paper_2x2"))
    report.page.hover("#row-a .map", position={"x": 200, "y": 20})
    assert report.texts("figcaption") == [
        *["[0, 1] (x = 1.50 m, y = 1.50 m) P(fire) 12.5% · lacks 1"] * 2,
        "[0, 1] (x = 1.50 m, y = 1.50 m) P(fire) 4.5%",
    ]
    report.press("Shift+ArrowDown")
    assert report.text("#row-a figcaption") == (
        "[1, 1] (x = 1.50 m, y = 0.50 m) P(fire) 90.0% · real fire"
    )


def test_own_move_claims_only_its_own_part(show):
    report = show(recorded("paper_2x2", algorithm="own_move"))
    assert report.bars("b", 1) == {"D": "87.5%", "R": "12.5%"}
    assert report.text("#row-b .verdict").endswith("It chose D.")
    assert "no MRAC claim" in report.text("#row-b .absent")
    assert "Agreed" not in report.text("#rows")
    assert "Steps with different joint actions" not in report.table("summary")


@pytest.mark.parametrize(
    ("algorithm", "verdict", "claims"),
    [
        ("decpomdp", "this algorithm does not talk", []),
        ("rverifyac", "the common history", ["From the common history alone, so no guarantee."]),
        (
            "mpomdp",
            "this algorithm shares everything",
            ["Optimal: 100%", "Agreed (MRAC): 100% Both (MROAC): 100%"],
        ),
    ],
)
def test_baselines_show_only_what_they_know(show, algorithm, verdict, claims):
    report = show(recorded("paper_2x2", algorithm=algorithm))
    assert verdict in report.text("#row-a .verdict").lower()
    assert report.texts("#row-a .claims") == claims
    assert (report.count(".limit") > 0) == (algorithm == "rverifyac")


def test_a_step_in_mid_plan_says_when_the_plan_was_made(show):
    report = show(recorded("office", steps=4, execute=2), address="#step=2")
    assert report.text("#headline") == "They went on with their plans."
    assert re.fullmatch(
        r"Went on with \w\w\+\w\w, chosen at step 1\.", report.text("#row-a .verdict")
    )


def test_estimates_say_so(show):
    record = recorded("paper_2x2", weighting="bayes", delta=0.5, epsilon=0.5)
    decisions = record.traces[0].decisions
    exact = decisions[0, Stage.FIRST]
    gap = replace(exact.gap, exact=False, normalized=0.125, at_most=float("inf"))
    decisions[0, Stage.FIRST] = replace(exact, exact=False, p_optimal=0.6, gap=gap)
    report = show(record)
    assert report.texts("#row-a .tag") == ["estimated"] * 3
    claims = report.texts("#row-a .claims")
    assert claims[0] == "estimated Optimal: at least 60%"
    assert claims[2] == "estimated E|ΔJ| / |J| ≈ 0.1250 at most ∞"
    assert report.texts("#row-b .tag") == []
    assert "In 1 of 1 steps the distributions are estimated" in report.text("#caveats")


def test_steps_made_alone_are_marked_and_claim_nothing(show):
    scenario = load_scenario("office", steps=14, on_link_loss="continue", link_timeout=1)
    record = simulate_faults(scenario, 0, Faults(partitions=((0.7, 3.0, (0, 1)),))).record
    alone = [step for step in Walk(record) if not step.acted_on[0].guaranteed]
    report = show(record)
    assert report.count(".lane.alone rect") == summarize(record)["unguaranteed"] > 1
    assert "no guarantee" in report.text("#caveats")
    assert report.table("summary")["Link outages, robot1"].startswith("1, ")
    for step in alone[:3]:
        report.go(step.number + 1)
        assert "no guarantee" in report.text("#row-a .verdict")
        assert not re.search("Optimal:|MRAC", report.text("#row-a .panels"))
    report.go(alone[-1].number + 2)
    assert report.text("#headline") == "They talked: the link came back."


def test_an_outage_that_the_robots_wait_out_is_marked(show):
    record = recorded("office", steps=4)
    trace = record.traces[1]
    trace.add(replace(trace.status, step=2, link_up=False, outages=1))
    report = show(record)
    report.page.locator(".lane.outage rect").click(force=True)
    assert report.text("#step") == "Step 3 of 4"
    assert "The link was lost" in report.text("#headline")
    assert report.count(".lane.alone") == 0


def only(record, steps):
    """Return what a recorder would hold that heard only these steps."""
    heard = RunRecord(record.mission, fires=record.fires)
    for whole, part in zip(record.traces, heard.traces, strict=True):
        for item in (*whole.reports.values(), *whole.decisions.values()):
            if item.step in steps:
                part.add(item)
    return heard


def test_a_record_cut_short_says_where_it_ends(show, office):
    report = show(only(office, range(11)), address="#step=30")
    assert "holds 10 of the run's 30 steps" in report.text("#caveats")
    assert report.text("#headline") == "The record ends here, before the run did."
    assert report.count(".lane.missing rect") == 20
    assert report.count(".partial") == 0


def test_beliefs_that_lack_lost_readings_are_called_partial(show, office):
    report = show(only(office, {*range(5, 12), *range(20, 31)}))
    assert report.text("#step") == "Step 6 of 30"
    assert report.texts("figcaption") == ["Partial: the record lacks readings"] * 3
    assert "lacks what it takes to judge" in report.text("#row-full .verdict")
    assert report.table("summary")["Return, centralized"] == "unknown"
    report.press(*["ArrowRight"] * 6)
    assert report.text("#step") == "Step 21 of 30"


def test_a_record_with_no_step_still_shows_its_warnings(show, office):
    report = show(RunRecord(office.mission), warnings=["Nothing was recorded."])
    assert report.texts("#warnings li") == ["Nothing was recorded."]
    assert report.texts("#slider") == []


def test_without_the_truth_no_fire_is_called_real(show, office):
    report = show(replace(office, fires=None))
    assert report.count("#rows .flame") == 0
    assert "real fire" not in report.text("body").lower()
    assert "Steps whose move was optimal" in report.table("summary")


@pytest.fixture(scope="module")
def team():
    starts = [(0, col) for col in range(8)]
    settings = {"algorithm": "on_demand", "search": "sweep", "until": "covered", "steps": 500}
    return run(grid_scenario([[0.05] * 22] * 6, starts, sensor=(0.99, 0.01), **settings), 0)


def test_a_search_opens_at_its_result_with_every_path_and_the_fires(show, team):
    report, fires = show(team), summarize(team)["fire_cells"]
    assert report.text("#step") == "End"
    assert (report.count(".map"), report.count(".map .path")) == (1, 8)
    assert report.texts("#tiles li")[0] == "100% of the floor searched"
    places = ["{cell} x {x:.2f} m, y {y:.2f} m".format_map(fire) for fire in fires]
    assert report.texts("#fires .place") == places != []
    report.page.hover("#fires button >> nth=0")
    place = "{cell} (x = {x:.2f} m, y = {y:.2f} m)".format_map(fires[0])
    assert report.text("figcaption").startswith(f"{place} P(fire) ")
    assert not show(team, width=390).overflows()


def test_each_robot_of_a_team_says_whom_it_asked_and_why(show, team):
    step, asked = next((n, a) for n, a in team.traces[7].requests.items() if len(a) == 1)
    report = show(team, address=f"#step={step + 1}")
    assert report.texts("#roster .said")[7].startswith(
        f"Asked {next(iter(asked))} for its log: a teammate could have come near enough"
    )
    report.page.click("#roster button >> nth=7")
    assert report.count(".path.other") == 7


def test_the_robot_in_focus_has_its_panels(show):
    scenario = grid_scenario([[0.3] * 4] * 4, [(0, 0), (0, 1), (3, 3)], algorithm="own_move")
    report = show(run(scenario, 0))
    assert report.count(".panel") == 0
    report.page.click("#roster button >> nth=2")
    assert report.texts("#roster .claims")[0] == "Optimal: 100%"


def test_users_text_stays_text(show):
    names = ("<b>one</b>", "</script><!-- & $title")
    title, warning = "</title><i>Été</i> ${data}", "<img src=x> was cut off </script> " + "x" * 200
    record = recorded("paper_2x2", delta=0.05)
    record.mission = replace(record.mission, names=names)
    report = show(record, title, [warning], width=360)
    assert report.text("h1") == title
    assert report.page.title().startswith(title)
    assert report.texts("#warnings li") == [warning]
    assert report.texts(".row h2 bdi") == [*names, "Full information"]
    assert report.count("b, i, img") == 0
    assert not report.overflows()


def test_a_long_run_on_a_large_grid_stays_small_and_fits(show, write_scenario, tmp_path):
    record = recorded(write_scenario(grid={"rows": 32, "cols": 32}, steps=500))
    report = show(record, width=390, address="#step=501")
    # Three grids for each step would not fit even at one byte for each cell.
    assert (tmp_path / "report.html").stat().st_size < 3 * 500 * 32 * 32
    assert not report.overflows()
    walk = Walk(record)
    assert len(list(walk)) == 500
    row, col = walk.full.sites[0]
    report.press("Shift+ArrowDown")
    p = walk.full.probabilities()[row, col]
    caption = report.text("#row-full figcaption")
    assert caption.startswith(f"[{row}, {col}] ")
    assert f"P(fire) {100 * p:.1f}%" in caption
    red, _, blue, _ = report.page.eval_on_selector(
        "#row-full canvas",
        f"map => [...map.getContext('2d').getImageData({col}, {row}, 1, 1).data]",
    )
    assert (red > blue) == (p > 0.5)


@pytest.mark.parametrize("name", ["missing/report.html", "."])
def test_an_unwritable_path_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="cannot be written"):
        write_report(recorded("paper_2x2"), tmp_path / name, "A run")


def test_the_page_tells_and_shows_the_floor_that_was_left_out(show):
    offsets = np.zeros((1, 6, 2), dtype=np.int32)
    offsets[0, 1] = 100, -50
    floor = Floor(0.5, walls=(((0, 4), (0, 5)),), offsets=offsets)
    scenario = grid_scenario(np.full((1, 6), 0.1), steps=99, until="covered", search="sweep")
    grid = FireGrid(scenario.mission.model.prior, Sensor(1, 0), ((0, 0), (0, 0)), floor=floor)
    scenario = Scenario(replace(scenario.mission, model=grid), FireTruth(grid))
    record = simulate_faults(scenario, 0, Faults(obstacles=((0, 3),))).record
    report = show(record)

    def colours():
        marks = {state.colour: state.mark for state in STATES}
        script = """canvas => {
            const copy = new OffscreenCanvas(6, 1).getContext("2d");
            copy.drawImage(canvas, 0, 0);
            return [...copy.getImageData(0, 0, 6, 1).data];
        }"""
        pixels = report.page.eval_on_selector("#row-full canvas", script)
        return "".join(marks.get(tuple(pixels[4 * cell : 4 * cell + 3]), " ") for cell in range(6))

    assert report.text("#outcome") == summarize(record)["headline"]
    assert report.texts("#tiles li")[0] == "50% of the floor searched"
    assert colours() == "   x??"
    width = report.page.locator("#row-full .map").bounding_box()["width"] / 6
    for selector, place in ((".edges", (5, 0)), (".waypoints", (1.7, 0.6))):
        drawn = report.page.get_attribute(f"#row-full {selector}", "d")
        start = [float(figure) / width for figure in re.findall(r"[\d.]+", drawn)[:2]]
        assert start == pytest.approx(place, abs=0.01)
    report.go(1)
    assert colours() == ".....?"


def test_the_page_shows_who_was_in_touch_and_when_a_robot_was_lost(show):
    scenario = search_of(np.ones((3, 8), bool), 3, on_link_loss="regroup")
    report = show(run(scenario, 0, hazards=Hazards(failures={2: 6})))

    assert report.text("#company") == "robot1 and robot2 are in touch; robot3 is lost."
    assert "1 of 3 robots lost" in report.texts("#tiles li")
    assert (report.count(".company"), report.count(".is-lost"), report.count(".gone")) == (3, 1, 1)
    report.go(7)
    assert report.texts("#roster .said")[2] == "It is lost."
    report.go(6)
    assert (report.text("#company"), report.count(".gone")) == ("The whole team is in touch.", 0)


def test_the_page_of_another_model_shows_beliefs_decisions_and_exchanges(show):
    report = show(recorded("dectiger", steps=4, epsilon=0))
    assert report.texts("#beliefs .a .panel:first-child .value") == ["50%", "50%"]
    assert report.text("#status") == "Step 1 of 4 They kept silent."
    assert "It chose listen+listen. Then it observed" in report.text("#beliefs .b .verdict")

    report.page.click("#skip")
    assert "They talked" in report.text("#status")
    assert report.texts("#beliefs .a .panel:first-child .value") == report.texts(
        "#beliefs .full .value"
    )


@pytest.mark.parametrize("name", ["office", "dectiger"])
def test_the_address_keeps_the_step(show, name):
    report = show(recorded(name, steps=4))
    report.press("ArrowRight", "ArrowRight")
    report.page.wait_for_url("**#step=3")
    report.page.reload()
    assert report.text("#step") == "Step 3 of 4"


def test_the_address_keeps_the_end_of_a_long_drag(show):
    report = show(recorded("dectiger", steps=4))
    report.page.eval_on_selector(
        "#slider",
        """slider => [...Array(300).fill(1), 3].forEach(value => {
            slider.value = value;
            slider.dispatchEvent(new Event("input"));
        })""",
    )
    report.page.wait_for_url("**#step=4")


@pytest.mark.parametrize("name", ["paper_2x2", "dectiger"])
def test_it_says_when_the_run_began_in_the_readers_time_zone(show, name):
    record = recorded(name, steps=1)
    assert show(record).text("#began") == ""
    assert show(replace(record, started_at=1e9)).text("#began") == (
        "Began 9 Sept 2001, 10:46:40 GMT+9"
    )


def test_floor_that_was_not_searched_is_hatched_and_says_so(show):
    prior = [[0.1, 0.1, 0.1, 0.1, 0]]
    report = show(run(grid_scenario(prior, sensor=(1, 0), search="sweep"), 0))
    hatched = report.page.eval_on_selector(
        "#row-full .unsearched",
        """path => [0, 1, 2, 3, 4].map(col => {
            const { width, height } = path.ownerSVGElement.viewBox.baseVal;
            return path.isPointInFill({ x: (col + 0.5) * width / 5, y: height / 2 });
        })""",
    )
    assert hatched == [True, False, True, True, True]
    assert {"not read", "hatched: not searched"} <= set(report.texts("#legend li"))
    assert report.numbers("full") == [10, 0, 10, 10]
    report.press("Shift+ArrowRight", "Shift+ArrowRight")
    assert report.text("#row-full figcaption").startswith(
        "[0, 2] (x = 2.50 m, y = 0.50 m) not searched · not read · prior P(fire) 10.0%"
    )
    report.press("Shift+ArrowRight", "Shift+ArrowRight")
    assert report.text("#row-full figcaption") == (
        "[0, 4] (x = 4.50 m, y = 0.50 m) not searched · excluded by the scenario"
    )


def test_the_scale_and_the_metres_follow_the_frame(show):
    record = run(grid_scenario(np.full((3, 8), 0.1), [(2, 0)]), 0)
    report = show(replace(record, frame=Frame(origin=(10, 0), yaw=math.pi / 2, cell_size=0.25)))
    bar, whole = (report.page.locator(part).bounding_box() for part in (".scale span", ".map"))
    assert report.text(".scale") == "0.5 m"
    assert bar["width"] == pytest.approx(whole["width"] / 4, abs=0.1)
    report.press("Shift+ArrowUp")
    assert report.text("figcaption").startswith("[2, 0] (x = 9.88 m, y = 0.12 m)")
    assert show(replace(record, frame=None)).count(".scale") == 0


def test_a_team_that_parts_has_one_account(show):
    scenario = search_of(np.ones((5, 10), bool), 3, on_link_loss="regroup")
    record = run(scenario, 0, hazards=Hazards(failures={2: 9}))
    summary, judged = summarize(record), Walk(record).record.apart_from
    parted = next(step for step in attendance(Walk(record).record) if step)
    assert 0 < summary["judged"] == judged < parted
    roles = [e for e in record.traces[0].log() if e.kind is Kind.OUTSIDER]
    row, col = summary["paths"]["robot3"][-1]
    place = f"[{row}, {col}] (x = {col + 0.5:.2f} m, y = {4.5 - row:.2f} m)"
    rows, redraw = dict(summary_rows(summary)), roles[0].step + 1
    last = f"[{row}, {col}] x {col + 0.5:.2f} m, y {4.5 - row:.2f} m"
    assert rows["last place of robot3"] == last
    assert rows["cells of robot3 taken over by"] == f"robot1 and robot2, at step {redraw}"

    report = show(record)
    assert report.texts("#roster .said")[2] == f"Was lost at {place}."
    assert report.text("#caveats").startswith(
        f"The last place of robot3 is {last}, at step 9. At step {redraw}, robot1 and robot2 took "
        f"over its cells. The team first parted at step {parted + 1}. "
    )
    assert report.table("summary")["Steps whose move was optimal"] == (
        f"{judged} of the {judged} judged"
    )
    report.go(parted)
    assert report.text("#status").endswith(
        f"No move has a guarantee from step {judged + 1} on. The whole team is in touch."
    )
    at_once = summarize(run(scenario, 0, hazards=Hazards(failures={2: 0})))
    assert dict(summary_rows(at_once))["steps whose move was optimal"] == "none was judged"


def test_robots_that_look_before_they_move_are_not_said_to_have_chosen_badly(show):
    scenario = search_of(np.ones((3, 8), bool), camera=Camera(2.0, math.radians(57)), steps=2)
    record = run(scenario, 0)
    report, first = show(record, address="#step=1"), next(iter(Walk(record)))
    assert report.text("#row-full .verdict").endswith(
        "The choice made was optimal, but robot2 stayed and looked round instead."
    )
    assert report.text("#row-b .verdict").endswith("It stayed and looked round instead.")
    assert narrate(first, record)[1].endswith(", but stayed and looked round instead")
    assert (report.count(".lane.suboptimal"), report.count(".lane.unmade")) == (0, 1)
    assert "2 of 2 choices optimal" in report.texts("#tiles li")
    assert report.table("settings").items() >= {"fov": "57°", "range": "2 m"}.items()


def test_in_a_mixed_team_only_the_camera_has_a_view_and_each_sensor_has_a_row(show):
    cameras, sensors = [Camera(), Camera(2.0, math.radians(57))], [(0.8, 0.2), (0.95, 0.01)]
    report = show(run(search_of(np.ones((3, 8), bool), camera=cameras, sensor=sensors, steps=1), 0))
    views = [report.page.locator(f"#row-full .{robot} .sight") for robot in "ab"]
    assert [bool(view.get_attribute("d")) for view in views] == [False, True]
    assert views[1].evaluate("path => getComputedStyle(path).fill") == "none"
    assert {k: v for k, v in report.table("settings").items() if "sensor" in k or k == "fov"} == {
        "sensor, robot1": "no camera, detection 0.8, false_alarm 0.2",
        "sensor, robot2": "range 2 m, fov 57°, detection 0.95, false_alarm 0.01",
    }
