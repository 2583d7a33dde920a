"""Read a table as people save it.

formats, text   bytes -> rows of cells        layout    rows -> named columns of cells
numbers         cells -> numbers              periods   cells -> periods or dates
timeline        order and gaps                read      the steps in sequence
"""
