"""A prior from a CSV file or an image."""

import numpy as np
import pytest
from PIL import Image

from decoac_ros import InputError, load_scenario
from decoac_ros.floor.nav2_map import locate_map

PRIOR = [[0.1, 0.2, 0.3], [0.4, 0, 1]]
CSV = "0.1,0.2,0.3\n0.4,0,1\n"
GRID = {"rows": 2, "cols": 3, "blocked": [[1, 1]]}
ROBOTS = [{"name": "a", "start": [0, 0]}, {"name": "b", "start": [0, 1]}]


@pytest.fixture
def load(write_scenario, tmp_path):
    def load(content, file="prior.csv", **changes):
        if isinstance(content, np.ndarray):
            Image.fromarray(content.astype(np.uint8)).save(tmp_path / file)
        else:
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        settings = {"grid": GRID, "robots": ROBOTS, "prior": file} | changes
        return load_scenario(write_scenario(**settings))

    return load


FORMS = {
    "plain": CSV,
    "Excel": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CSV.replace(",", "\t").encode("utf-16"),
    "decimal commas": "sep=;\n0,1;0,2;0,3\n0,4;0;1\n",
    "quoted decimal commas": '"0,1","0,2","0,3"\n"0,4",0,1\n',
    "percentages": "10%,20%,30%\n40.0 %,0%,100%\n",
    "NumPy": "# prior\n1.0e-01 2.0e-01 3.0e-01\n4.0e-01 0.0e+00 1.0e+00\n",
    "pandas": ",0,1,2\n0,0.1,0.2,0.3\n1,0.4,0,1\n",
    "labels": "Floor 2; east,,,\n\nrow,A,B,C\nnorth,0.1,0.2,0.3\nsouth,0.4,0,1\n,,,\na note,,,\n",
    "margins": ",,,,\n,0.1,0.2,0.3,\n,,,,\n, 0.4, 0, 1,\n",
    "a blank wall": "0.1,0.2,0.3\n0.4,,1",
    "a marked wall": "0.1,0.2,0.3\n0.4,#,1",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_csv_file_reads_alike_however_it_was_saved(load, form):
    assert load(FORMS[form]).truth.grid.prior.tolist() == PRIOR


def test_an_empty_row_of_walls_keeps_its_place(load):
    grid = {"rows": 3, "cols": 2, "blocked": [[0, 0], [0, 1]]}
    robots = [{"name": name, "start": [1, 0]} for name in "ab"]
    scenario = load("A,B\n,\n0.1,0.2\n0.3,0.4\n,\n", grid=grid, robots=robots)
    assert scenario.truth.grid.prior.tolist() == [[0, 0], [0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize(
    ("content", "file", "message"),
    [
        ("", "p.csv", "has 0 rows of values, but the grid has 2 rows"),
        (CSV * 2, "p.csv", "has 4 rows of values"),
        ("0.1,0.2,0.3,0.4\n0.1,0.2,0.3\n", "p.csv", "line 1: has 4 values, but the grid has 3"),
        ("0.1,0.2,0.3\n0.1,0.2\n", "p.csv", "line 2: has 2 values"),
        ("0.1,,0.3\n0.4,0,1\n", "p.csv", r"line 1: cell \[0, 1\]: should be a number, but is miss"),
        ("10,20,30\n40,0,100\n", "p.csv", r"cell \[0, 0\]: 10 is not a probability"),
        ("0.1\n" * 5000, "p.csv", "more than the limit of 4096 lines"),
        (b"PK\x03\x04", "p.xlsx", "save its sheet as a CSV file"),
        (np.zeros((3, 2)), "p.png", "is 2 pixels wide and 3 high, but should be 3 by 2"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_prior_is_refused_with_its_place(load, content, file, message):
    with pytest.raises(InputError, match=message):
        load(content, file)


@pytest.mark.parametrize("scale", [1, 4])
def test_in_an_image_black_is_1_and_white_is_0(load, scale):
    shades = np.kron([[204, 153, 102], [51, 255, 0]], np.ones((scale, scale)))
    scenario = load(shades, "prior.png")
    assert scenario.truth.grid.prior.tolist() == [[0.2, 0.4, 0.6], [0.8, 0, 1]]
    assert ["pure black" in warning for warning in scenario.warnings] == [True]


def test_a_cell_takes_the_mean_of_its_pixels_and_white_cells_are_counted(load):
    pixels = np.zeros((4, 6, 4))
    pixels[0, 0, 3] = 255  # One black pixel, on a transparent layer.
    scenario = load(pixels, "prior.png")
    assert scenario.truth.grid.prior.tolist() == [[0.25, 0, 0], [0, 0, 0]]
    assert "4 free cells are pure white" in scenario.warnings[0]


def test_an_image_of_the_maps_size_lies_on_the_map(load):
    shades = np.full((340, 480), 204)
    shades[:, 100:] = 102  # From x = 3 m on.
    scenario = load(
        shades,
        "prior.png",
        grid={"map": str(locate_map("building")), "rows": 1, "cols": 4},
        frame={"origin": [2, 0.5], "cell_size": 0.5},
    )
    assert scenario.truth.grid.prior.tolist() == [[0.2, 0.2, 0.6, 0.6]]
