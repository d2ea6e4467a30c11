"""What MkDocs needs to build a site from pages that are written to be read in the repository.

The README becomes the home page, and the notebook becomes a page. A link to a source file or a folder leads
to a page that shows it, so the site needs neither the repository nor a network.
"""

import json
import logging
import posixpath
import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
PAGE_OF = {"README.md": "index.md", "docs/tutorial.ipynb": "tutorial.md"}
LINK = re.compile(r'(\]\(|<img src=")([^\s()"#:]+)(?=[)"#])')  # up to its anchor; never a URL

log = logging.getLogger("mkdocs.hooks")


class ReadingOfTheSource(griffe.Extension):
    """Makes mkdocstrings show examples as code, and treat `env = AECEnv` as a second name of the class."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")

    def on_module_members(self, *, mod: griffe.Module, **_: Any) -> None:
        for name, member in list(mod.members.items()) if mod.name == "hetsnet_env" else ():
            if isinstance(member, griffe.Attribute) and isinstance(member.value, griffe.ExprName):
                mod.members[name] = griffe.Alias(name, member.value.canonical_path, parent=mod)


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Give every page the links of the site, and add a page for each source file that they lead to."""
    waiting = [*PAGE_OF, *(f"docs/{file.src_uri}" for file in files.documentation_pages())]
    seen = set(waiting)
    while waiting:
        path = waiting.pop()
        text, targets = _relinked(path)
        if original := files.get_file_from_path(_place(path)):
            files.remove(original)
        files.append(File.generated(config, _place(path), content=text))
        waiting += [target for target in targets - seen if _place(target).startswith("source/")]
        seen |= targets
    files.append(File.generated(config, "iframe-worker.js", content=_search_without_server(files)))


def _place(path: str) -> str:
    """Where a file of the repository is in the site."""
    return PAGE_OF.get(path) or (path[5:] if path.startswith("docs/") else f"source/{path}.md")


def _relinked(path: str) -> tuple[str, set[str]]:
    """The page for this file, and the files of the repository that it links to."""
    targets = set()

    def relink(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[2]))
        if not (ROOT / target).exists():
            log.warning(f"{path} links to {link[2]}, which does not exist")
            return link[0]
        targets.add(target)
        return link[1] + posixpath.relpath(_place(target), posixpath.dirname(_place(path)) or ".")

    parts = re.split(r"(?ms)(^```.*?^```$)", _markdown(path))
    parts[::2] = [LINK.sub(relink, prose) for prose in parts[::2]]
    return "".join(parts), targets


def _markdown(path: str) -> str:
    file = ROOT / path
    heading = f"---\nsearch:\n  exclude: true\n---\n# `{path}`\n\n"
    if file.is_dir():
        return heading + "".join(f"- [`{f.name}`]({file.name}/{f.name})\n" for f in sorted(file.glob("*.py")))
    text = file.read_text("utf-8")
    if file.suffix == ".ipynb":
        forms = {"markdown": "{}", "code": "```python\n{}\n```"}
        cells = json.loads(text)["cells"]
        return "\n\n".join(forms[cell["cell_type"]].format("".join(cell["source"])) for cell in cells)
    return text if file.suffix == ".md" else f"{heading}```{file.suffix[1:]}\n{text}```\n"


def _search_without_server(files: Files) -> str:
    """Browsers refuse to start a worker from a local file, so the search starts from a copy of its script."""
    (worker,) = (file for file in files if re.search(r"workers/search\..*\.js$", file.src_uri))
    script = f"URL.createObjectURL(new Blob([{json.dumps(worker.content_string)}]))"
    subclass = f"class extends Worker {{ constructor() {{ super({script}) }} }}"
    return f'if (location.protocol === "file:") window.Worker = {subclass}'
