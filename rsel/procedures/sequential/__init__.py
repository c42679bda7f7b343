"""`race` and `anytime`, which sample in rounds until a selection is proven."""
