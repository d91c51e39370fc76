"""Write the API reference from each module's ``__all__``, so that none is missed."""

import dataclasses
import inspect
from functools import cached_property
from pathlib import Path

import mne_ssvep_lprp

PAGE = """\
{title}
{rule}

.. automodule:: {module}

.. autosummary::
   :toctree: ..
   :nosignatures:

{names}
"""


def public_objects(module):
    """Return what a module exports, by name."""
    return {name: getattr(module, name) for name in module.__all__}


def own_members(kind):
    """Return the methods and properties that this package gave to a class."""
    methods, properties = {}, {}
    for base in kind.__mro__:
        for name, member in vars(base).items():
            if name.startswith("_") or not base.__module__.startswith("mne_ssvep_lprp"):
                continue
            if isinstance(member, property | cached_property):
                properties[name] = None
            elif inspect.isfunction(member):
                methods[name] = None
    return {"methods": list(methods), "properties": list(properties)}


def write_pages(app, config):
    """Write one page for each module, and tell the templates about its classes."""
    folder = Path(app.srcdir, "generated", "modules")
    folder.mkdir(parents=True, exist_ok=True)
    exported = public_objects(mne_ssvep_lprp).values()
    members = config.autosummary_context["own_members"] = {}
    for module in [mne_ssvep_lprp, *filter(inspect.ismodule, exported)]:
        names = []
        for name, value in public_objects(module).items():
            full_name = f"{module.__name__}.{name}"
            if inspect.isclass(value):
                members[full_name] = own_members(value)
                config.numpydoc_xref_aliases[name] = f":class:`~{full_name}`"
            if not inspect.ismodule(value):
                names.append(f"   {name}")
        title = module.__name__.replace("mne_ssvep_lprp", "ssvep")
        text = PAGE.format(
            title=title,
            rule="=" * len(title),
            module=module.__name__,
            names="\n".join(names),
        )
        page = folder / f"{title}.rst"
        if not page.exists() or page.read_text("utf-8") != text:
            page.write_text(text, "utf-8")


def hide_constructor(app, what, name, value, options, signature, returns):
    """Show no signature for a result, which users read and never construct."""
    is_result = dataclasses.is_dataclass(value) and "Parameters\n" not in value.__doc__
    return ("", None) if what == "class" and is_result else None


def setup(app):
    """Register the extension."""
    app.connect("config-inited", write_pages, priority=100)
    app.connect("autodoc-process-signature", hide_constructor, priority=100)
    return {"parallel_read_safe": True}
