"""`clearner export`: the lessons as a small site that needs no server.

Each view is made by running the app's own page at that address, so the site cannot differ from the app.
"""

import logging
from argparse import Namespace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from clearner.errors import InputError
from clearner.lab import site
from clearner.lab.paths import APP, script
from clearner.lab.standalone import View
from clearner.progress import or_bar
from clearner.writing import staged

UNCHANGED = "Any earlier site there is as it was."


def add(commands: Any) -> None:
    about = "Write the lessons as web pages that need no server. An earlier export in the folder is replaced."
    parser = commands.add_parser("export", help="write the lessons as a small web site", description=about)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.set_defaults(run=run, interrupted=f"No page was written to the folder. {UNCHANGED}")


def run(args: Namespace) -> None:
    views = site.views()
    try:
        site.check_folder(args.folder)
        with staged(args.folder) as scratch, or_bar(None, "Exporting") as progress:
            for done, entry in enumerate(views, 1):
                page = site.page(entry, view_at(entry.page, entry.address))
                (scratch / entry.file).write_text(page, "utf-8")
                progress(done, len(views))
            (scratch / site.INDEX).write_text(site.index(), "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write the site to {args.folder}: {error.strerror}. {UNCHANGED}") from error
    print(f"Wrote {len(views)} views of the lessons. Open {args.folder / site.INDEX}")


def view_at(page: str, address: str) -> View:
    """What a visitor would save there."""
    from streamlit.testing.v1 import AppTest

    logging.getLogger("streamlit.runtime.scriptrunner_utils.script_run_context").disabled = True  # on having no browser
    app = AppTest.from_file(str(APP / "app.py"), default_timeout=3600).switch_page(script(page))
    app.query_params.update(parse_qsl(address))
    app.run()
    if trouble := [each.value for each in (*app.exception, *app.error)]:
        raise InputError(f"The page {page} could not be exported: {trouble[0]}")
    return app.session_state["_view"]
