"""Files, mappings and data frames in; one data set out.

formats (a table) -> infer (its layout) -> extract (its values) -> merge -> checks
"""
