"""Sphinx's settings. `make docs` builds the site into build/site."""

import sys
from pathlib import Path

import qsymm

sys.path.insert(0, str(Path(__file__).parent))

project, release = "qsymm", qsymm.__version__
author = copyright = "The qsymm authors"

extensions = [
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "myst_nb",
    "sphinx-mathjax-offline",  # so that formulae show with no network
    "extension",
]
exclude_patterns = ["site", "**/.ipynb_checkpoints"]
templates_path = [str(Path(__file__).with_name("templates"))]
default_role = "literal"
smartquotes = False  # it would turn the dashes of an option into one

autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False

myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 3

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
nb_execution_timeout = 300
nb_merge_streams = True

html_theme = "furo"
html_title = f"qsymm {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
