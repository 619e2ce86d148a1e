import re
import sys
import types

from support import ROOT

from seqlang.testing import check_plugin


def test_the_plugin_of_the_manual_conforms(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/how-to/plugins.md").read_text(encoding="utf-8")
    monkeypatch.setitem(sys.modules, "manual", module := types.ModuleType("manual"))
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", page)), vars(module))
    examples = {"shape arch": ["arch(power=3)"], "spectrum ohmic": ["ohmic(1e-4)"]}
    examples["reader awg"] = ["ramp.awg"]
    assert len(check_plugin(module.Hooks(), examples)) == 7
