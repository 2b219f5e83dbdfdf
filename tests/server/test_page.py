"""The page, in headless Chromium."""

import re
import shutil
from xml.etree import ElementTree

import conllu
import pytest

from ncneural.training.config import Config
from ncneural.training.data.splits import read_splits
from tests.server.serving import PATIENCE
from tests.toy import in_cyrillic

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=1000 * PATIENCE)

HERON = "She watched the heron with binoculars."
FLAGS = ["--disable-gpu", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=FLAGS, timeout=1000 * PATIENCE)


@pytest.fixture
def page(browser, client):
    """A new user's page. It may fetch nothing from elsewhere, and no script may fail."""
    with browser.new_context(viewport={"width": 1000, "height": 800}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        its_page, faults, addresses = context.new_page(), [], []
        its_page.on("pageerror", lambda error: faults.append(error))
        its_page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        its_page.on("request", lambda request: addresses.append(request.url))
        its_page.goto(client.url)
        expect(its_page.locator("#parse")).to_be_enabled()
        yield its_page
        assert not faults
        assert all(address.removeprefix("blob:").startswith("http://127.0.0.1:") for address in addresses)


def parse(page, text):
    page.fill("#text", text)
    page.press("#text", "Control+Enter")
    expect(word(page, 1)).to_be_focused()


def open_file(page, name, content):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})


def word(page, number):
    return page.locator(f'.card .target[data-word="{number}"]').first


def expect_arc(page, number, description):
    """As a screen reader is told it."""
    pattern = re.escape(description).replace(r"\ of\ ", " of .").replace(",", ".?,")
    expect(word(page, number)).to_have_attribute("aria-label", re.compile(pattern))


def correct(page, number, **fields):
    word(page, number).click()
    for name, value in fields.items():
        page.select_option(f".editor:visible [name={name}]", str(value))
    page.click(".editor:visible .primary")


def downloaded(page, selector="#download"):
    with page.expect_download() as download:
        page.locator(selector).first.click()
    return download.value.path().read_bytes().decode()


def heads(page):
    return [token["head"] for token in conllu.parse(downloaded(page))[0]]


def test_a_correction_is_pinned_survives_a_reload_and_can_be_taken_back(page):
    parse(page, HERON)
    first = downloaded(page)
    assert heads(page) == [2, 0, 4, 2, 6, 2, 2]
    word(page, 6).drag_to(word(page, 4))
    expect_arc(page, 6, "nmod of heron")
    expect(page.locator(".changes")).to_contain_text(re.compile("obl of .watched. → nmod of .heron"))
    correct(page, 4, head=0)
    expect(page.locator(".arc.pinned")).to_have_count(2)
    assert page.locator('.arc.moved[data-word="2"]').count() == 1
    corrected = heads(page)
    assert (corrected[3], corrected[5], corrected.count(0)) == (0, 4, 1)

    page.reload()
    expect(page.locator(".arc.pinned")).to_have_count(2)
    assert heads(page) == corrected
    page.click(".undo")
    expect(page.locator(".arc.pinned")).to_have_count(1)
    word(page, 6).click()
    page.click(".unpin")
    expect(page.locator(".arc.pinned")).to_have_count(0)
    assert downloaded(page) == first

    page.click(".undo")
    expect(page.locator(".arc.pinned")).to_have_count(1)
    page.fill("#text", "Fish swim.")
    page.click("#parse")
    expect(page.locator(".sentence")).to_have_text("Fish swim.")
    page.select_option("#saved", label=HERON)
    expect_arc(page, 6, "nmod of heron")


def test_the_keyboard_alone_and_a_conflict(page):
    parse(page, f"{HERON} Fish swim.")
    for key in ["h", "ArrowRight", "ArrowRight", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator(".arc.pinned")).to_have_count(1)
    expect(word(page, 1)).to_be_focused()
    for key in ["End", "ArrowLeft", "h", "Home", "ArrowRight", "Enter"]:
        page.keyboard.press(key)
    problem = page.locator(".problem").first
    expect(problem).to_contain_text("No tree in noncrossing-tree")
    expect(problem).to_contain_text("4 'heron' -> 1 'She', 2 'watched' -> 6 'binoculars'.")
    expect(page.get_by_role("button", name="Use 2-planar-tree")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".badge.family")).to_have_text("2-planar-tree")
    expect(word(page, 6)).to_be_focused()

    page.keyboard.press("r")
    page.keyboard.type("voc\n")
    expect_arc(page, 6, "vocative of watched")
    expect(word(page, 6)).to_be_focused()
    page.keyboard.press("t")
    page.keyboard.type("prop\n")
    expect_arc(page, 6, "PROPN, vocative")
    page.keyboard.press("Control+z")
    expect_arc(page, 6, "NOUN, vocative")
    page.keyboard.press("Delete")
    expect(page.locator(".arc.pinned")).to_have_count(1)
    page.keyboard.press("ArrowDown")
    expect(page.locator(".card").nth(1).locator(".target").first).to_be_focused()

    correct(page, 4, head=1)
    expect(problem).to_contain_text("No other family of trees can")
    page.get_by_role("button", name="Unpin the others").click()
    expect_arc(page, 4, " of She")


def test_brackets_next_best_trees_graphs_and_svg(page):
    parse(page, HERON)
    page.check("#brackets")
    assert "•".join(page.locator(".bracketing code").all_inner_texts()) == "⟦•⟧<⟦•⟦•⟧<]>•⟦•⟧<]>•⟧>"
    picture = ElementTree.fromstring(downloaded(page, ".save"))
    assert [one.text for one in picture.iter() if one.get("class") == "word"] == [*HERON[:-1].split(), "."]
    page.click(".more")
    expect(page.locator(".alternatives svg")).to_have_count(4)
    page.get_by_role("button", name="Use this tree").first.click()
    expect_arc(page, 6, "nmod of heron")

    graph = [
        "1\tWe\t_\t_\t_\t_\t2\tnsubj\t2:nsubj|3:nsubj\t_",
        "2\tkept\t_\t_\t_\t_\t0\troot\t0:root\t_",
        "3\tgoing\t_\t_\t_\t_\t2\txcomp\t2:xcomp\t_",
    ]
    page.fill("#text", "\n".join(graph))
    page.click("#parse")
    expect(page.locator(".arc.enhanced")).to_have_count(1)
    page.uncheck("#enhanced")
    expect(page.locator(".arc.enhanced")).to_have_count(0)


def block(name, *rows):
    lines = (
        f"{at}\t{form}\tL\t{tag}\t_\t_\t{head}\t{label}\t_\tK=v"
        for at, (form, tag, head, label) in enumerate(rows, 1)
    )
    return "\r\n".join([f"# sent_id = {name}", "#odd   comment ", *lines, "", ""])


def test_a_file_is_gone_through_by_doubt_and_comes_back_as_it_was(page, tmp_path):
    blocks = [block(at, ("We", "PRON", 2, "nsubj"), ("left", "VERB", 0, "root")) for at in range(120)]
    blocks[7] += "\r\n# set apart\r\n\r\n"
    blocks[110] = block("wrong", ("We", "PRON", 0, "root"), ("left", "VERB", 1, "obj"))
    given = "".join(blocks) + "# the end\r\n"
    open_file(page, "mine.conllu", given.encode())
    expect(page.locator(".number").first).to_have_text("111")
    expect(page.locator(".card").first.locator(".arc.doubtful")).to_have_count(2)
    assert downloaded(page) == given

    correct(page, 2, head=0)
    expect(page.locator("#summary")).to_have_text("120 sentences · 1 corrected")
    page.click("#next")
    expect(page.locator(".number").first).to_have_text("10")
    page.reload()
    expect(page.locator(".number").first).to_have_text("10")
    right = block("wrong", ("We", "PRON", 2, "nsubj"), ("left", "VERB", 0, "root"))
    output = downloaded(page)
    assert output == given.replace(blocks[110], right)
    (tmp_path / "train.conllu").write_bytes(output.encode())
    splits = read_splits(tmp_path, Config())
    assert len(splits.train) + len(splits.dev) == 120


def test_bad_files_say_what_is_wrong_and_lose_nothing(page):
    open_file(page, "old.txt", "café".encode("cp1252"))
    expect(page.locator("#error")).to_contain_text("old.txt is not text in UTF-8")
    given = block("cycle", ("a", "X", 2, "dep"), ("b", "X", 1, "dep")) + "# sent_id = cut\r\n1\tonly\r\n\r\n"
    open_file(page, "bad.conllu", given.encode())
    expect(page.locator("#summary")).to_have_text("2 sentences · 2 with an error")
    expect(page.locator(".problem")).to_contain_text(["form a cycle", "Line 7, sentence cut: expected 10"])
    assert downloaded(page) == given
    correct(page, 1, head=0)
    expect(page.locator("#summary")).to_have_text("2 sentences · 1 corrected · 1 with an error")


def test_markup_long_sentences_and_right_to_left_in_a_narrow_window(page):
    page.set_viewport_size({"width": 340, "height": 700})
    markup = "</text><img src=x onerror=alert(1)><script>alert(1)</script>"
    sentences = [["שלום", "עולם", "יפה"], [markup, "w" * 80, *["word"] * 100]]
    rows = [[(form, "X", "_", "_") for form in forms] for forms in sentences]
    open_file(page, "<b>a.conllu", "".join(block("<i>x", *own) for own in rows).encode())
    expect(page.locator(".card .target")).to_have_count(105)
    page.select_option("#order", "text")
    expect(page.locator(".number").first).to_have_text("1")
    assert word(page, 1).bounding_box()["x"] > word(page, 3).bounding_box()["x"]
    word(page, 1).focus()
    page.keyboard.press("ArrowLeft")
    expect(word(page, 2)).to_be_focused()

    for key in ["ArrowDown", "End"]:
        page.keyboard.press(key)
    expect(page.locator('.target[data-word="102"]')).to_be_in_viewport()
    for key in ["Home", "Enter"]:
        page.keyboard.press(key)
    page.check("#brackets")
    expect(page.locator(".chosen:visible")).to_have_text(markup)
    assert page.locator("main img, main script, main i").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_languages_are_detected_or_chosen(page, polyglot_client):
    expect(page.locator("#language")).to_be_hidden()
    page.goto(polyglot_client.url)
    page.select_option("#language", label="Detect it")
    expect(page.locator("#model")).to_have_value("format-2")
    text = "The dog watch the owl du fox and the cat don't chase the dogs."
    parse(page, f"{in_cyrillic(text)}\n\n{text}")
    expect(page.locator(".badge.language")).to_have_text(["Russian", "English"])
    correct(page, 5, deprel="nsubj")
    expect(page.locator(".arc.pinned")).to_have_count(1)
    assert [sentence.metadata["lang"] for sentence in conllu.parse(downloaded(page))] == ["ru", "en"]

    page.select_option("#model", "en-fast")
    expect(page.locator("#language")).to_have_value("en")
    page.select_option("#language", label="Russian")
    page.click("#parse")
    expect(page.locator(".badge.language")).to_have_count(0)
    assert {sentence.metadata["lang"] for sentence in conllu.parse(downloaded(page))} == {"ru"}
