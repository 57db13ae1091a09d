"""Builds the manual and the reference as a site, in build/site. `make docs` runs this.

The pages are gathered in a folder beside the site, at their places in the repository, so that
their links stay as GitHub has them. A link to any other file finds a page of that name.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
HEADERS = sorted((ROOT / "include/fdht").glob("*.hpp"))
LINK = re.compile(r"\[([^\]]*)\]\((?!\w+:)([^)#]+)[^)]*\)")
LANGUAGES = {".cpp": "cpp", ".hpp": "cpp", ".py": "python", ".toml": "toml", ".cff": "yaml"}
HEADER_PAGE = """\
.. _{label}:

{name}
{rule}

.. code-block:: cpp

   #include <fdht/{name}>

.. cpp:namespace:: fdht
.. doxygenfile:: {name}
   :sections: briefdescription detaileddescription innerclass enum typedef func var \
public-type public-func public-attrib public-static-func public-static-attrib
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def navigation(readme):
    """The pages in the README's tables, and then the reference."""
    tables = re.findall(r"^\| (.*) \| Contents \|\n((?:\|.*\n)+)", readme, re.M)
    sections = {
        caption: [f"{title} <{path}>" for title, path in LINK.findall(rows)]
        for caption, rows in tables
    }
    sections["Interfaces"] = ["Python API <reference/python/index>", "C++ API <reference/cpp>"]
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(entries) + "\n```\n"
        for caption, entries in sections.items()
    )


def listing(file):
    language = LANGUAGES.get(file.suffix, "text")
    return f"\n``````{language}\n{file.read_text(encoding='utf-8')}\n``````\n"


def gather(file, source, seen):
    """Adds a file of the repository, and whatever it links to."""
    if file in seen or not file.is_file():  # Sphinx reports the link.
        return
    seen.add(file)
    name = file.relative_to(ROOT)
    # A page of the manual must be in the README's table. Other files need only a link.
    preamble = "" if file.parent == HERE.parent else "---\norphan: true\n---\n"
    if file.suffix == ".md":
        text = file.read_text(encoding="utf-8")
        for _, target in LINK.findall(text):
            gather((file.parent / target).resolve(), source, seen)
        text = text.replace("](../README.md", "](../index.md").replace("](README.md", "](index.md")
        if name == Path("README.md"):
            write(source / "index.md", text + navigation(text))
        else:
            write(source / name, preamble + text)
    elif file.suffix not in (".png", ".svg"):
        write(source / f"{name}.md", f"{preamble}# {name}\n{listing(file)}")


def describe_headers(source):
    settings = (HERE / "Doxyfile").read_text(encoding="utf-8")
    settings += f'INPUT = "{HEADERS[0].parent}"\nXML_OUTPUT = "{source / "xml"}"\n'
    subprocess.run(["doxygen", "-"], input=settings, text=True, check=True)
    for header in HEADERS:
        label = header.name.replace("_", "__").replace(".", "_8")  # As Doxygen links to a file.
        page = HEADER_PAGE.format(label=label, name=header.name, rule="=" * len(header.name))
        write(source / f"{header.relative_to(ROOT)}.rst", page)


def main():
    site, source = ROOT / "build/site", ROOT / "build/site-source"
    for folder in (site, source):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(HERE / "reference", source / "reference")
    shutil.copytree(ROOT / "docs/images", source / "docs/images")
    describe_headers(source)
    seen = set(HEADERS)
    for page in (ROOT / "README.md", *HERE.parent.glob("*.md")):
        gather(page, source, seen)
    options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "-d", source / ".doctrees"]
    return build_main([*map(os.fspath, [*options, source, site])])


if __name__ == "__main__":
    sys.exit(main())
