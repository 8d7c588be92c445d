"""pyqtgraph charts. pyqtgraph reads labels as HTML, so nothing that a user typed is drawn in one."""
