"""Pictures of results. Each function takes datasets, and gives a figure or a page."""
