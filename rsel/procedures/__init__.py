"""The procedures. Each asks a source for replications, maximises, and returns an outcome."""
