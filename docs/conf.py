"""Sphinx settings. docs/contributing.md says how to build the site."""

import os
import sys
from pathlib import Path

import mne_ssvep_lprp

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "mne-ssvep-lprp"
author = "the mne-ssvep-lprp developers"
project_copyright = f"2026, {author}"
version = release = mne_ssvep_lprp.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "sphinx_gallery.gen_gallery",
    "api_pages",
    "foreign_links",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
nitpicky = True
myst_heading_anchors = 3
# Smart quotes would turn the option --json into a dash.
smartquotes = False

autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {
    "Axes": "matplotlib.axes.Axes",
    "Epochs": "mne.Epochs",
    "Evoked": "mne.Evoked",
    "Raw": "mne.io.Raw",
}
# Every check but these, which ask for a style or for optional sections.
numpydoc_validation_checks = {"all", "ES01", "EX01", "GL01", "RT02", "SA01", "SA04"}
# A result is read and not constructed: it has Attributes and no Parameters.
numpydoc_validation_overrides = {
    "PR01": [r"\A(?![\s\S]*Parameters\n)[\s\S]*Attributes\n"]
}

# Opt-in, so that a build without a network neither waits nor warns.
if os.environ.get("MNE_SSVEP_LPRP_DOCS_LINKS"):
    intersphinx_mapping = {
        "joblib": ("https://joblib.readthedocs.io/en/stable", None),
        "matplotlib": ("https://matplotlib.org/stable", None),
        "mne": ("https://mne.tools/stable", None),
        "numpy": ("https://numpy.org/doc/stable", None),
        "pandas": ("https://pandas.pydata.org/docs", None),
        "python": ("https://docs.python.org/3", None),
        "sklearn": ("https://scikit-learn.org/stable", None),
    }
    intersphinx_timeout = 20

sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "auto_tutorials",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "doc_module": ("mne_ssvep_lprp",),
    "backreferences_dir": "generated/backreferences",
    "prefer_full_module": {r"^mne_ssvep_lprp\.\w+\.\w+$"},
    "image_scrapers": ("matplotlib", "tutorial_hooks.embed_reports"),
    "reset_modules": ("matplotlib", "tutorial_hooks.reset"),
    "reset_modules_order": "both",
    "ignore_repr_types": r"matplotlib\.",
    "remove_config_comments": True,
    "write_computation_times": False,
    "show_signature": False,
}

html_theme = "pydata_sphinx_theme"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["style.css"]
html_favicon = "_static/logo.svg"
html_logo = "_static/logo.svg"
html_show_sourcelink = False
html_sidebars = {page: [] for page in ("index", "contributing", "credits")}
html_theme_options = {
    "logo": {"text": project},
    "navbar_align": "left",
    "navigation_depth": 2,
    "footer_start": ["copyright"],
    "footer_end": ["notice"],
    "secondary_sidebar_items": ["page-toc", "sg_download_links"],
}
