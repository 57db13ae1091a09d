"""Results carry their report, and show it in a notebook."""

import dataclasses
import html
import pickle
import re
from pathlib import Path

import fdht
import poses3d
import pytest
from browser import Browser
from pages import data_in, facts, figures, read_page
from simulation import members


@pytest.fixture
def particles(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return fdht.Particles(members(count=120).save())


def in_notebook(result):
    return html.unescape(re.search(r'srcdoc="([^"]*)"', result._repr_html_())[1])


def test_a_result_shows_the_page_of_its_files(particles):
    with pytest.warns(fdht.ModelWarning):
        found = fdht.classify(particles, 3, "run", passes=3, diameter=30)
    page = Path("run_report.html").read_text("utf-8")
    assert in_notebook(found) == found.report == page
    assert "--diameter" in data_in(page)["warnings"][-1]
    pickle.loads(pickle.dumps(found)).save("run", force=True)
    assert Path("run_report.html").read_text("utf-8") == page
    assert fdht.commands.report("run", "again.html") == [Path("again.html")]
    assert read_page("again.html")["warnings"] == data_in(page)["warnings"]


def test_a_changed_result_gets_no_outdated_page(particles):
    found = fdht.classify(particles.select(slice(100)), 3, passes=3)
    assert "100, which a program chose from 120" in facts(data_in(found.report))["Particles"]
    assert data_in(found.report)["command"].startswith("fdht classify SUBSET ")
    changed = dataclasses.replace(found, labels=2 - found.labels, counts=found.counts[::-1])
    assert changed._repr_html_() is None
    changed.save("run")
    assert figures(read_page("run_report.html"))["Particles"] == list(found.counts[::-1])


def test_a_map_shows_itself(particles):
    made = poses3d.simulate(150, symmetry="D2")
    found = fdht.reconstruct(fdht.Particles(made.save("b", made.ctfs | made.poses)), symmetry="D2")
    page = data_in(in_notebook(found))
    assert page["command"] == "fdht reconstruct b.star --symmetry D2"
    assert facts(page)["Resolution"].startswith(f"{found.resolution:.3g} Å, ")


@pytest.mark.slow
def test_two_results_in_one_notebook(particles):
    cells = [fdht.classify(particles, count, passes=2)._repr_html_() for count in (2, 3)]
    Path("notebook.html").write_text("<meta charset=utf-8>" + "".join(cells), "utf-8")
    page = Browser()
    with page.driver:
        page.open("notebook.html")
        assert page.all(".card") == []
        page.driver.switch_to.frame(1)
        page["#class-3 .picture"].click()
        assert page.value("#line") == "fdht select RUN --keep 3 -o good.star"
        page["#class-3 .caption"].click()
        assert page.all(".member") != []
        assert page.problems() == []
