"""Leave references to other libraries as text where intersphinx has no link.

A reference to one of this package's own names still fails the build if it is broken.
"""

import builtins
import re

FOREIGN = re.compile(
    r"(email|joblib|matplotlib|mne|numpy|pandas|pathlib|python|sklearn)[.:]"
)


def keep_as_text(app, env, node, content):
    """Return the reference's text if its target is another library's."""
    target = node["reftarget"]
    return content if FOREIGN.match(target) or hasattr(builtins, target) else None


def setup(app):
    """Register the extension."""
    app.connect("missing-reference", keep_as_text, priority=900)
    return {"parallel_read_safe": True}
