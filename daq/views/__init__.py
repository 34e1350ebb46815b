"""What each plot shows, as plain data. The console draws these with pyqtgraph, and the report as SVG."""
