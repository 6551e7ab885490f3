"""One item or many, and what either can do.

Contract
--------
Stackable
    Items: `_size`, `_take`, `_same_labels`, `_finder`.
    Messages and pictures: `_name`, `_heading`, `_range`, `_draw`.
"""
