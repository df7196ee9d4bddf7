"""The report: a result summed into charts, and the page that shows them."""
