"""What `seqlang list` and the manual's library page say about the library."""

import runpy

from support import ROOT


def test_the_page_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "generate_library.py"))
    written = generator["PAGE"].read_text(encoding="utf-8")
    assert written == generator["page"](), "run `python docs/generate_library.py`"


def test_the_page_and_the_list_name_the_same_things(cli):
    written = (ROOT / "docs/reference/library.md").read_text(encoding="utf-8")
    listed = cli("list", "--json").json
    for item in (*listed["sequences"], *listed["shapes"], *listed["models"], *listed["spectra"]):
        assert f"`{item['usage']}`" in written or item["plugin"] != "std"


def test_the_list_gives_descriptions_and_sources(cli):
    listed = cli("list", "--json").json
    items = {item["name"]: item for item in (*listed["sequences"], *listed["shapes"])}
    assert items["UDD"]["usage"] == "UDD(n, duration=..., pulse=X)"
    assert items["UDD"]["description"].startswith("Uhrig")
    assert "98, 100504" in items["UDD"]["source"]
    assert items["reburp"]["source"].startswith("H. Geen")
    assert items["rect"]["source"] is None
