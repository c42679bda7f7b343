"""Files, mappings and data frames in; one data set out.

bytes (content) -> rows (delimited, excel) -> table -> layout -> records (long, wide) -> merge
"""
