"""The README as a package index shows it, where a link to a file of the repository would lead nowhere."""

from __future__ import annotations

import os
import re
from pathlib import Path

_RELATIVE_LINK = re.compile(r"(?P<picture>!?)\[(?P<text>[^\]]*)\]\((?!\w+:|#)(?P<path>[^)]+)\)")


def long_description() -> str:
    readme = Path("README.md").read_text(encoding="utf-8")
    return with_links_resolved(readme, os.environ.get("SCALINGLP_REPOSITORY_URL"))


def with_links_resolved(markdown: str, repository_url: str | None) -> str:
    """`repository_url` is that of the top folder's files, such as https://github.com/OWNER/NAME/blob/COMMIT.

    Without one, each link names its file, which the source archive holds.
    """

    def resolved(link: re.Match[str]) -> str:
        if not repository_url:
            return f"{link['text']} (`{link['path'].partition('#')[0]}`)"
        url = f"{repository_url.rstrip('/')}/{link['path']}"
        return f"![{link['text']}]({url}?raw=true)" if link["picture"] else f"[{link['text']}]({url})"

    return _RELATIVE_LINK.sub(resolved, markdown)
