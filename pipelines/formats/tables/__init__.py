"""From a table of cells to a data set, for every format that is one.

``splitting`` cuts text into cells, ``layout`` finds the titles and the rows of numbers, ``headings`` reads
each title, ``roles`` tells axes from values, ``traces`` gives values their meaning, and ``grid`` places them.
"""
