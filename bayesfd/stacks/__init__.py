"""One item or many, and what either can do.

`stackable` has indexing and labels, and `frames` those labels as a pandas index. `circular` and
`spherical` add the summaries of directions.

Contract
--------
Stackable
    Items: `_size`, `_take`, `_same_labels`, `_finder`.
    Messages and pictures: `_name`, `_heading`, `_range`, `_draw`.
"""
