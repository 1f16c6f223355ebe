"""Templates are compiled once, and again only when their text changes."""

from jinja2 import DictLoader

from optimizer.reports import templating


def test_a_compiled_template_is_kept_until_its_text_changes(monkeypatch, tmp_path):
    monkeypatch.setenv("STATIONOPT_KERNELS", str(tmp_path))

    def rendered(text):
        environment = templating._TEMPLATES.overlay(loader=DictLoader({"page": text}), cache_size=0)
        return environment.get_template("page").render()

    assert [rendered("{{ 1 + 1 }}"), rendered("{{ 1 + 2 }}")] == ["2", "3"]
    monkeypatch.delattr("jinja2.Environment.compile")
    assert rendered("{{ 1 + 2 }}") == "3"
