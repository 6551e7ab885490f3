"""Sphinx settings."""

import bayesfd

project, release = "bayesfd", bayesfd.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "Exception"}
napoleon_use_ivar = True
html_show_copyright = False
html_theme_options = {"page_width": "1100px"}
