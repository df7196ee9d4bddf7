"""One year at given intensities.

Takes an opening stock, and gives events and a closing stock. Read `graph` and `year` for the
arrays, then `new_year`, `stepping`, `year_end` and `record`. `stepping` has the method, and names
the files that solve a step. They work on one `block` of ages, with a `series` and the `survey` of
the first pass. `newborn` adds the births, and `allotments` shares people among cells.
"""
