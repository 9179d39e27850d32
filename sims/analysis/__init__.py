"""An analysis of one table as files: its settings, tables, figures and page."""
