"""Scenarios as people type them."""

import math
from pathlib import Path

import pytest

from decoac_ros import InputError, load_scenario
from decoac_ros.inputs.files import expand_path
from decoac_ros.scenario import keys

CASES = Path(__file__).parents[3] / "shared" / "cases"
LINES = {
    "grid": "{rows: 3, cols: 4}",
    "prior": "0.99",
    "sensor": "{accuracy: 0.9}",
    "robots": "[{name: a, start: [0, 0]}, {name: b, start: [2, 3]}]",
}


@pytest.fixture
def typed(tmp_path):
    """Load a scenario with these lines of YAML."""

    def load(**lines):
        path = tmp_path / "typed.yaml"
        text = "".join(f"{key}: {text}\n" for key, text in (LINES | lines).items())
        path.write_text(text, encoding="utf-8")
        return load_scenario(path)

    return load


def first_robot(text):
    return f"[{{name: a, start: [0, 0], {text}}}, {{name: b, start: [2, 3]}}]"


@pytest.mark.parametrize(
    ("text", "radians"),
    [
        ("90deg", math.pi / 2),
        ("-90 Degrees", -math.pi / 2),
        ("180°", math.pi),
        ("1.5", 1.5),
        ("6.2832", 6.2832),
        ("7 rad", 7),
    ],
)
def test_an_angle_may_name_its_unit(typed, text, radians):
    scenario = typed(robots=first_robot(f"heading: {text}"), frame=f"{{yaw: {text}}}")
    assert (scenario.headings, scenario.frame.yaw) == ((radians, 0), radians)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ({"robots": first_robot("heading: 90")}, "in radians; for 90 degrees, write 1.5708 or 90d"),
        ({"frame": "{yaw: -45}"}, "frame.yaw: -45 is more than a full turn"),
        ({"frame": "{yaw: north}"}, "should be an angle, such as 1.57 (in radians) or 90deg"),
        (
            {"planner": "{epsilon: 0,3}"},
            "epsilon: should be a number, but is '0,3'; write 0.3",
        ),
        ({"sensor": "{detection: 0,9, false_alarm: 0,9}"}, "write 0.9"),
        ({"prior": "0,25"}, "write 0.25"),
        ({"frame": "{yaw: 22,5deg}"}, "write 22.5"),
        ({"frame": "{origin: [-1,5, 2,5]}"}, "write 0.5 for 0,5"),
        ({"steps": "1,000"}, "no thousands separator"),
        ({"planner": "{epsilon:0.3}"}, "put a space after the colon"),
        ({"epsilom": "0.1"}, "did you mean 'epsilon', which belongs under `planner`?"),
        ({"seed": "1"}, "on the command line"),
        ({"grid": "{rows: 3}", "frame": "{cols: 4}"}, "frame: 'cols' belongs under `grid`"),
        ({"robots": first_robot("fire: true")}, "belongs in an item of a robot's `unshared`"),
        (
            {"grid": "{map: ~nosuchuser/lab.yaml}"},
            "grid.map: ~nosuchuser/lab.yaml: there is no",
        ),
        ({"prior": "~prior.csv"}, "write ~/prior.csv"),
        ({"grid": '{map: "a\\0b"}'}, "null character"),
        ({"grid": f"{{map: {'a' * 5000}}}"}, "cannot be read"),
        ({"grid": "{map: /old/typed.yaml}"}, "grid.map: /old/typed.yaml: cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_slip_is_refused_with_its_mend(typed, lines, message):
    with pytest.raises(InputError) as refusal:
        typed(**lines)
    assert message in str(refusal.value)


def test_every_key_at_every_wrong_level_is_sent_home(typed):
    homes = {section: (f"under `{section}`", own) for section, own in keys.SECTIONS.items()}
    homes |= {"": ("at the top level", keys.TOP), "robots": ("in an item of `robots`", keys.ROBOT)}
    for home, (words, own) in homes.items():
        for key in set(own) - ({"sensor"} if home else set()):
            places = {section: {section: f"{{{key}: 1}}"} for section in keys.SECTIONS}
            places |= {"": {key: "1"}, "robots": {"robots": first_robot(f"{key}: 1")}}
            for place in places.keys() - ({"", "robots"} if key == "sensor" else {home}):
                with pytest.raises(InputError, match=f"'{key}' belongs {words}"):
                    typed(**places[place])


def test_none_means_none_and_a_blank_means_left_out(typed):
    assert not typed(fires="None").world(0).fires
    assert typed(fires="null").world(0).fires == typed(fires="").world(0).fires != set()
    seen = typed(robots=first_robot("unshared: [{cell: [1, 1], fire: none}]"))
    assert seen.truth.earlier == ((((1, 1), False),), ())
    assert typed(blocked_after="none").mission.blocked_after == 0


def test_a_probability_may_be_a_percentage(typed):
    assert typed(sensor="{accuracy: 90%}").mission.terms == typed().mission.terms


@pytest.mark.parametrize(
    "command",
    [
        ("simulate", "~nosuchuser/lab.yaml"),
        ("show", "office", "--output", "~nosuchuser/lab.png"),
        ("init", "~nosuchuser/map.yaml"),
        ("init", "building", "--output", "~nosuchuser/lab.yaml"),
    ],
)
def test_an_unknown_home_folder_gets_one_message(decoac, command):
    assert "there is no user named 'nosuchuser'" in decoac.refusal(*command)


def test_a_path_may_start_from_home_or_really_begin_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "~lab.yaml").touch()
    assert expand_path("~/lab.yaml", folder=Path("elsewhere")) == tmp_path / "lab.yaml"
    assert expand_path("~lab.yaml", folder=tmp_path) == tmp_path / "~lab.yaml"


@pytest.mark.parametrize("text", ["data\\prior.csv", "$HOME/data/prior.csv", "~/data/prior.csv"])
def test_a_linked_file_may_be_named_as_in_a_shell(typed, tmp_path, monkeypatch, text):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "prior.csv").write_text("0.5,0.5,0.5,0.5\n" * 3)
    scenario = typed(prior=text)
    assert (scenario.truth.grid.prior.mean(), scenario.warnings) == (0.5, ())


@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not here")
@pytest.mark.parametrize(
    ("name", "exit_code", "words"),
    [
        ("typed/heading_in_degrees", 2, "radians"),
        ("typed/fires_none", 0, ""),
        ("typed/tilde", 2, "~/lab.yaml"),
        ("typed/decimal_comma", 2, "write 0.3"),
        ("typed/key_at_wrong_level", 2, "under `planner`"),
        ("typed/map_is_an_image", 2, "the map's YAML"),
        ("typed/start_on_a_wall", 2, "the nearest free cell is [3, 3]"),
        ("typed/grey", 0, "write 0.196"),
        ("typed/moved", 0, "room.pgm is used"),
        ("typed/nan_yaw", 0, "0 is used"),
        ("typed/jpeg", 0, ""),
        ("buildings/sealed_room", 0, "no robot can reach 6 of the 12 cells"),
    ],
)
def test_files_from_users(decoac, name, exit_code, words):
    code, _, err = decoac("simulate", CASES / f"{name}.yaml", "--steps", 1, "--json")
    assert (code, err.count("\n")) == (exit_code, bool(words))
    assert words in err


def test_a_very_long_run_of_digits_is_read_or_refused_in_words(typed):
    assert typed(steps="0" * 5000 + "7").mission.steps == 7
    with pytest.raises(InputError, match="steps: should be a number"):
        typed(steps="1" * 10**6 + "x")


@pytest.mark.parametrize("word", ["speed", "spread", "cost", "flame", "game", "delay", "roles"])
def test_a_word_of_its_own_is_offered_no_name(write_scenario, word):
    for given in ({word: 1}, {"robots": [{"name": "a", "start": [0, 0], word: 1}]}):
        with pytest.raises(InputError, match=f"unknown key '{word}'; the keys here are"):
            load_scenario(write_scenario(**given))


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        *(("senser", "sensor"), ("sensors", "sensor"), ("step", "steps"), ("priro", "prior")),
        *(("Grid", "grid"), ("untill", "until"), ("frane", "frame"), ("robot", "robots")),
        *(("confidance", "confidence"), ("on-link-loss", "on_link_loss"), ("planer", "planner")),
    ],
)
def test_a_likely_slip_is_offered_its_name(write_scenario, typed, name):
    with pytest.raises(InputError, match=f"did you mean '{name}'"):
        load_scenario(write_scenario(**{typed: 1}))
