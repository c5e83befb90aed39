"""The HTML report in headless Chromium, on a wide screen and on a phone. `make test-browser` runs this."""

import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import discrim
from discrim.cli import main

SCREENSHOTS = Path(__file__).parents[2] / "build/screenshots"
ODD_LABEL = "<b>wild</b> & $5$"
COMMANDS = {
    "candisc": "candisc plants.csv --group species --lootable --permutations 9 --seed 1 --save plants.npz",
    "accuracy": "estat plants.npz accuracy --looclass",
}


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, iris = tmp_path_factory.mktemp("reports"), discrim.datasets.iris()
    species = iris.pop("iris").cat.rename_categories({"Setosa": ODD_LABEL})
    iris.assign(species=species).to_csv(folder / "plants.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name, command in COMMANDS.items():
            assert main([*command.split(), "--output", f"{name}.html"]) == 0
    return folder


@pytest.mark.parametrize("width", [1280, 360])
@pytest.mark.parametrize("name", COMMANDS)
def test_the_report_fits_the_window_and_needs_no_other_file(browser, folder, name, width):
    page, requests, address = browser.new_page(), [], (folder / f"{name}.html").as_uri()
    page.set_viewport_size({"width": width, "height": 800})
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    SCREENSHOTS.mkdir(parents=True, exist_ok=True)
    page.screenshot(path=SCREENSHOTS / f"{name}-{width}.png", full_page=True)

    def each(selector, expression):
        found = page.eval_on_selector_all(selector, f"all => all.map(one => {expression})")
        assert found, selector
        return found

    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert each("html", "one.scrollWidth") == [width]
    assert all(each("img", "one.naturalWidth > 0 && one.alt.length > 0"))
    assert ODD_LABEL in each("th", "one.innerText")
    assert all(each("td", "one.scrollWidth <= one.clientWidth"))
    # Only a table may be wider than a phone, and it then scrolls alone, so the text around it stays in view.
    assert not any(each(".discrim", "one.scrollWidth > one.clientWidth"))
    assert max(each("h1, p, img, table", "one.getBoundingClientRect().right")) <= width
    assert any(each("table", "one.scrollWidth > one.clientWidth")) == (width < 500)
