from pricing.numerics import kernel


def test_the_source_hash_follows_imports_through_packages(tmp_path, monkeypatch):
    sources = {
        "top.py": "from pricing import middle\n",
        "middle/__init__.py": "from pricing.middle.leaf import f\n",
        "middle/leaf.py": "",
        "unrelated.py": "",
    }
    (tmp_path / "pricing/middle").mkdir(parents=True)
    monkeypatch.setattr(kernel, "_SOURCE_ROOT", tmp_path)
    monkeypatch.setattr(kernel, "_read_module", kernel._read_module.__wrapped__)

    def hash_with(changes):
        for name, source in (sources | changes).items():
            (tmp_path / "pricing" / name).write_text(source)
        return kernel.source_hash.__wrapped__("pricing.top")

    assert hash_with({}) == hash_with({"unrelated.py": "x = 1"}) != hash_with({"middle/leaf.py": "x = 1"})
