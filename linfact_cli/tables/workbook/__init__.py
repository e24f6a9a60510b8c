"""Reading xlsx as its user sees it.

The XML is read here because no library shows all that decides a cell's meaning in one bounded pass. python-calamine
hides number formats. openpyxl's streaming mode hides merges and hidden rows, and pads each row to its last styled cell.
"""
