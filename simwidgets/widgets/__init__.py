"""Views over the core, for JupyterLab. There are no statistics here."""
