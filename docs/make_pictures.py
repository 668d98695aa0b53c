"""Draw the manual's pictures again, from the tutorials' own files. It needs Chromium."""

import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path

from PIL import Image

from relplan.app.command_line.main import main

DOCS = Path(__file__).resolve().parent
sys.path.append(str(DOCS.parent / "benchmarks"))

from served import choose_file, chromium, served, settled, show_example  # noqa: E402

COLOURS = 64
COMMANDS = (
    "validate sensor.yaml plan.units=150 run.out=plan",
    "fit week6.csv --study plan/result.json run.out=final",
    "experiment sizes.yaml run.out=paper",
)


def save(name: str, png: bytes, width: int) -> None:
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.thumbnail((width, 10 * width))
    small = picture.quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(DOCS / "pictures" / f"{name}.png", optimize=True)


def draw() -> None:
    for tutorial in DOCS.glob("tutorial*.md"):
        for name, body in re.findall(r" file=(\S+)\n(.*?)```", tutorial.read_text("utf-8"), re.S):
            Path(name).write_text(body, "utf-8")
    for command in COMMANDS:
        main(command.split())
    save("sizes", Path("paper/figure.png").read_bytes(), 900)
    with served() as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 860})
        page.set_default_timeout(300_000)
        page.goto(server.address)
        settled(page)
        show_example(page, "stress", "set_ovens")
        save("page", page.screenshot(), 1280)
        choose_file(page, "#open", Path("plan/result.json"))
        save("tutorial_plan", page.screenshot(), 1280)
        page.set_viewport_size({"width": 900, "height": 1400})
        page.goto(Path("final/report.html").resolve().as_uri())
        signatures = page.locator(".signatures").bounding_box()
        first_page = {"x": 0, "y": 0, "width": 900, "height": signatures["y"] + 100}
        save("tutorial_report", page.screenshot(clip=first_page), 900)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        draw()
