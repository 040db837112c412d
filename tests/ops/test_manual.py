"""The manual's examples run, and what it names exists."""

import os
import re
import subprocess
import sys
from pathlib import Path
from shutil import which
from typing import get_args

import pytest
from pydantic import BaseModel

from bama.server.settings import Settings
from bama.services import all_routers
from bama_shared.region import Region
from bama_shared.web.app import build_app
from tests.harness.live import ADMIN_TOKEN, bama_process
from tests.ops.formats import ROOT

PAGES = {
    str(each.relative_to(ROOT)): each.read_text()
    for each in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}
API_FUNCTION = re.search(r"^api\(\) .*", PAGES["docs/api.md"], re.MULTILINE)[0]


def examples(page):
    """Blocks marked `bash` install things or reach other machines, and are not run."""
    return "\n".join(re.findall(r"^```sh\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL))


@pytest.mark.skipif(not (which("curl") and which("jq")), reason="the examples need curl and jq")
@pytest.mark.parametrize("page", [each for each in PAGES if examples(each)])
def test_the_examples_print_what_they_show(page, tmp_path):
    def run(url=""):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return subprocess.run(
            ["bash", "-ec", f"{API_FUNCTION}\n{script}"],
            cwd=tmp_path,
            env=os.environ | {"BAMA": url, "TOKEN": ADMIN_TOKEN, "PATH": path, "no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=120,
        )

    script = examples(page)
    if "api " in script or "$BAMA" in script:
        with bama_process("--data-dir", tmp_path / "bama-data") as api:
            done = run(api.url)
    else:
        done = run()
    assert done.returncode == 0, done.stdout + done.stderr
    printed = iter(done.stdout.splitlines())
    for shown in re.findall(r"^#> (.*)", script, re.MULTILINE):
        assert any(line.startswith(shown) for line in printed), (
            f"no {shown!r} in:\n{done.stdout}{done.stderr}"
        )


def test_every_route_named_exists():
    def shape(path):
        return re.sub(r"\{\w+\}", "{}", path)

    paths = build_app(all_routers()).openapi()["paths"]
    served = {(method.upper(), shape(path)) for path, methods in paths.items() for method in methods}
    named = re.findall(r"`(GET|POST|PATCH|DELETE) (/[^`?]+)", "".join(PAGES.values()))
    assert named
    assert {(method, shape(path)) for method, path in named} - served == set()


def test_every_setting_is_described():
    def keys(model):
        for name, field in model.model_fields.items():
            kinds = (field.annotation, *get_args(field.annotation))
            table = next(
                (each for each in kinds if isinstance(each, type) and issubclass(each, BaseModel)), None
            )
            yield from keys(table) if table else [name]

    region = PAGES["docs/region.md"]
    assert [each for each in keys(Region) if f"`{each}`" not in region and f"{each} = " not in region] == []
    operations = PAGES["docs/operations.md"]
    assert [each for each in Settings.model_fields if f"`BAMA_{each.upper()}`" not in operations] == []


def test_every_rule_in_the_table_has_a_test_and_the_reverse():
    ids = r"(?:PAT|WATCH|DUP|ACK|ANC|BAMA|BRM|MCI)-\d+"
    marks = re.findall(r"mark\.rule\((.*)\)", "".join(each.read_text() for each in ROOT.glob("tests/*/*.py")))
    assert set(re.findall(rf"^\| ({ids})", PAGES["docs/rules.md"], re.MULTILINE)) == set(
        re.findall(ids, " ".join(marks))
    )


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", PAGES[page]):
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
