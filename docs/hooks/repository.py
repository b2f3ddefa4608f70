"""MkDocs hooks that let one text read well both in the repository and on the site.

The README becomes the home page. Any other file or folder outside docs/ that a page links to gets a
page of its own, so the site needs no address of a repository.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
CODE_OR_LINK = re.compile(r"(?s)```.*?```|`[^`\n]*`|\]\((?!\w+:)(?P<target>[^)#\s]+)")
LANGUAGES = {".py": "python", ".pyx": "cython", ".pxd": "cython", ".toml": "toml", ".h": "c"}


def address(path: Path) -> str:
    """Where a path of the repository stands among the site's sources."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    if path == ROOT / "README.md":
        return "index.md"
    return f"repository/{path.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def markdown(path: Path) -> str:
    """A page as it is, a source file as a listing, or a folder as its README and its sources."""
    title = f"# `{path.relative_to(ROOT).as_posix()}`"
    if path.is_dir():
        readme = path / "README.md"
        sources = [file.relative_to(path) for file in path.rglob("*") if file.suffix in LANGUAGES]
        links = [f"- [`{file}`]({file})" for file in sorted(sources) if "build" not in file.parts]
        return "\n".join([markdown(readme) if readme.exists() else title, "", *links])
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    return f"{title}\n\n```{LANGUAGES.get(path.suffix, 'text')}\n{text}```\n"


def relinked(path: Path, linked: list[Path]) -> str:
    """The page of ``path`` with the site's links. What they lead to is added to ``linked``."""

    def replace(match: re.Match[str]) -> str:
        if not match["target"]:
            return match[0]
        target = ((path if path.is_dir() else path.parent) / match["target"]).resolve()
        if not target.exists():  # MkDocs reports it
            return match[0]
        linked.append(target)
        return "](" + os.path.relpath(address(target), Path(address(path)).parent)

    return CODE_OR_LINK.sub(replace, markdown(path))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    linked = [ROOT / "README.md"]
    for file in files.documentation_pages():
        file.content_string = relinked(DOCS / file.src_uri, linked)
    while linked:
        path = linked.pop()
        if not path.is_relative_to(DOCS) and address(path) not in files.src_uris:
            text = relinked(path, linked)
            if path.suffix != ".md":
                text = "---\nsearch: {exclude: true}\n---\n" + text
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, address(path), content=text, inclusion=unlisted))
    return files


def on_config(config: MkDocsConfig) -> None:
    listed = set(re.findall(r"[\w/-]+\.md", str(config.nav)))
    if others := sorted({address(page) for page in DOCS.rglob("*.md")} - listed):
        config.nav.append({"More": others})
